"""An input layer, whatever it was read from."""

from __future__ import annotations

from dataclasses import dataclass

import pandas as pd
from geopandas import GeoDataFrame

from ..errors import InputError, some


@dataclass(frozen=True)
class Layer:
    """Features in their own CRS, which is always set. The index holds their own numbers."""

    title: str  # how messages name it: the clients layer "hydrants"
    frame: GeoDataFrame

    @property
    def field_names(self) -> list[str]:
        return [name for name in self.frame.columns if name != self.frame.geometry.name]

    def field(self, name: str, option: str) -> pd.Series:
        """The field that `option` names, forgiving letter case and spaces round the name."""
        names = self.field_names
        alike = [own for own in names if own.strip().casefold() == name.strip().casefold()]
        if name in names or len(alike) == 1:
            return self.frame[name if name in names else alike[0]]
        raise InputError(
            f'There is no field "{name}" in {self.title}. '
            f"For {option}, choose one of its fields: {some(names, 30) or 'it has none'}."
        )
