"""The streets around the sites, as the background of the crews' map."""

from __future__ import annotations

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoDataFrame
from scipy.spatial import KDTree

from ..arrays import Floats
from .network import Network

_MINOR_REACH_M = 600
_MAJOR_REACH_M = 5000


def streets_around(network: Network, xyz: Floats) -> GeoDataFrame:
    """One line for each run of a road's segments that is near one of these positions."""
    segments = np.flatnonzero(network.length_m > 0)
    middles = network.along(segments, np.full(len(segments), 0.5))
    reach_m = np.where(network.major[network.road[segments]], _MAJOR_REACH_M, _MINOR_REACH_M)
    near = KDTree(xyz).query(middles)[0] <= reach_m + network.length_m[segments] / 2
    ends, road = network.ends[segments[near]], network.road[segments[near]]

    begins = (np.diff(road, prepend=-1) != 0) | (ends[:, 0] != np.roll(ends[:, 1], 1))
    drawn = np.column_stack([begins, np.ones_like(begins)])
    line = np.repeat(np.cumsum(begins) - 1, 2)[drawn.ravel()]
    lines = shapely.linestrings(network.lonlat[ends[drawn]], indices=line) if len(line) else []
    names = pd.Series([network.names[at] or None for at in road[begins]], dtype="string")
    fields = {"name": names, "major": network.major[road[begins]]}
    return GeoDataFrame(fields, geometry=lines, crs=4326)
