"""Depots and clients as the planner needs them: one position and one name each."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoSeries

from ..arrays import Floats
from ..progress import Progress
from ..reading.crs import to_lonlat
from ..reading.layer import Layer, features

_FAR_FROM_ZERO_DEGREES = 10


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


def locate(layer: Layer, id_field: str | None, option: str, progress: Progress) -> Sites:
    """One site for each feature. `option` is the title of the option that gave `id_field`."""
    frame = layer.frame
    ids = layer.field(id_field, option) if id_field else frame.index.to_series()
    shapes = frame.geometry.to_numpy()
    unusable = _without_position(shapes) | layer.faults
    points = shapes.copy()
    points[list(unusable)] = None
    others = np.flatnonzero(shapely.get_type_id(points) > shapely.GeometryType.POINT)
    if len(others):
        points[others] = [_point_on(shape) for shape in shapes[others]]
        progress.note(
            f"In {layer.title}, each line, polygon or multipoint counts as one stop, at a point "
            f"on it: {features(frame.index[others])}."
        )
    xy = np.column_stack([shapely.get_x(points), shapely.get_y(points)])
    lonlat = to_lonlat(xy, frame.crs)
    unusable = _misplaced(xy, lonlat, frame.crs.name) | unusable
    points[list(unusable)], lonlat[list(unusable)] = None, np.nan
    return Sites(
        layer,
        ids.reset_index(drop=True),
        GeoSeries(points, crs=frame.crs),
        lonlat,
        dict(sorted(unusable.items())),
    )


def _without_position(shapes: Any) -> dict[int, str]:
    coordinates, owners = shapely.get_coordinates(shapes, return_index=True)
    reasons = {
        "It has no position.": np.flatnonzero(shapely.is_missing(shapes)),
        "Its geometry is empty.": np.flatnonzero(shapely.is_empty(shapes)),
        "Its coordinates are not finite numbers.": owners[~np.isfinite(coordinates).all(axis=1)],
    }
    return {int(at): reason for reason, positions in reasons.items() for at in positions}


def _point_on(shape: Any) -> Any:
    """Halfway along a line, inside a polygon, or the most central of several points."""
    if shape.geom_type in ("LineString", "LinearRing", "MultiLineString"):
        point = shapely.line_interpolate_point(shape, 0.5, normalized=True)
    else:
        point = shapely.point_on_surface(shapely.make_valid(shape))
    return shapely.Point(shapely.get_coordinates(shape)[0]) if point.is_empty else point


def _misplaced(xy: Floats, lonlat: Floats, crs_name: str) -> dict[int, str]:
    reasons = {
        int(
            at
        ): f"Its coordinates ({xy[at, 0]:.10g}, {xy[at, 1]:.10g}) are impossible in {crs_name}."
        for at in np.flatnonzero(np.isnan(lonlat[:, 0]))
    }
    # Geocoders and exports write 0, 0 for "unknown". It is a real place only among its like.
    zero = (xy == 0).all(axis=1) & (np.abs(lonlat) < 1e-9).all(axis=1)
    reach = np.abs(lonlat[~zero & ~np.isnan(lonlat[:, 0])]).max(axis=1)
    if len(reach) and reach.min() > _FAR_FROM_ZERO_DEGREES:
        for at in np.flatnonzero(zero):
            reasons[int(at)] = "Its coordinates are 0, 0, which stands for an unknown position."
    return reasons
