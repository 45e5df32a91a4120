"""Positions on the WGS 84 ellipsoid. Working in space needs no projection, and has no seam."""

from __future__ import annotations

import numpy as np
from pyproj import Geod

from ..arrays import Floats

_EARTH = Geod(ellps="WGS84")


def geodesic_m(starts: Floats, ends: Floats) -> Floats:
    """Ground metres between (..., 2) arrays of longitude and latitude, which broadcast."""
    starts, ends = np.broadcast_arrays(starts, ends)
    lon, lat, end_lon, end_lat = np.concatenate([starts, ends], axis=-1).reshape(-1, 4).T.tolist()
    metres = _EARTH.inv(lon, lat, end_lon, end_lat)[2]
    return np.reshape(metres, starts.shape[:-1])


def earth_centred_m(lonlat: Floats) -> Floats:
    """Positions in space. A chord between two is never longer than the way over the ground."""
    lon, lat = np.radians(lonlat).T
    radius = _EARTH.a / np.sqrt(1 - _EARTH.es * np.sin(lat) ** 2)
    from_axis, height = radius * np.cos(lat), radius * (1 - _EARTH.es) * np.sin(lat)
    return np.column_stack([from_axis * np.cos(lon), from_axis * np.sin(lon), height])


def lonlat_of(xyz: Floats) -> Floats:
    """The inverse of `earth_centred_m`, for positions on or just under the ground."""
    x, y, z = xyz.T
    latitude = np.arctan2(z, (1 - _EARTH.es) * np.hypot(x, y))
    return np.degrees(np.column_stack([np.arctan2(y, x), latitude]))


def east_and_north(lonlat: Floats) -> Floats:
    """The (3, 2) matrix that lays positions in space flat on the ground at one place."""
    lon, lat = np.radians(lonlat)
    east = [-np.sin(lon), np.cos(lon), 0]
    north = [-np.sin(lat) * np.cos(lon), -np.sin(lat) * np.sin(lon), np.cos(lat)]
    return np.column_stack([east, north])
