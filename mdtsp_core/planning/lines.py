"""Lines drawn in the clients' CRS."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import shapely
from geopandas import GeoSeries
from pyproj import CRS, Transformer

from ..arrays import Floats


def lines_in(crs: CRS, lines: Sequence[Floats]) -> GeoSeries:
    """Lines from WGS 84 coordinates. One that crosses the 180th meridian carries on past it."""
    if not lines:
        return GeoSeries([], crs=crs)
    owner = np.repeat(np.arange(len(lines)), [len(line) for line in lines])
    lonlat = np.vstack(lines)
    x, y = Transformer.from_crs(4326, crs, always_xy=True).transform(*lonlat.T)
    width = _width_of_world(crs)
    if width:
        laps = np.cumsum(np.round(np.diff(x, prepend=x[0]) / width))
        x = x - width * (laps - laps[np.searchsorted(owner, owner)])
    return GeoSeries(shapely.linestrings(x, y, indices=owner), crs=crs)


def _width_of_world(crs: CRS) -> float | None:
    """How far x jumps at the 180th meridian, in a CRS where that is the same at every latitude."""
    transformer = Transformer.from_crs(4326, crs, always_xy=True)
    x = transformer.transform([179.9999999, -179.9999999] * 2 + [90], [0, 0, 50, 50, 0])[0]
    if not np.isfinite(x).all():
        return None
    width = 4 * x[4]
    cylindrical = width > 0 and np.allclose([x[0] - x[1], x[2] - x[3]], width)
    return width if cylindrical else None
