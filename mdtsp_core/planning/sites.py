"""Depots and clients as the planner needs them: one position and one name each."""

from __future__ import annotations

from dataclasses import dataclass

import pandas as pd
from geopandas import GeoSeries

from ..arrays import Floats
from ..reading.layer import Layer


@dataclass(frozen=True)
class Sites:
    """One entry per feature of the layer. Everything else refers to a site by its position here."""

    layer: Layer
    ids: pd.Series  # as typed; may hold nulls and repeats; indexed from 0
    points: GeoSeries  # flat points in the layer's CRS, None where there is none; indexed from 0
    lonlat: Floats  # (n, 2) in WGS 84; NaN for the unusable
    unusable: dict[int, str]  # position -> reason

    def __len__(self) -> int:
        return len(self.ids)
