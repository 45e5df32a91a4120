"""Closes the roads at points, across or along lines, and inside polygons."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
import shapely
from shapely.ops import substring

from ..arrays import Floats, Ints
from ..progress import Progress
from ..reading.crs import to_lonlat
from ..reading.layer import Layer
from .ground import earth_centred_m, east_and_north, lonlat_of
from .nearest import SegmentIndex
from .network import Network
from .parts import counted, single_parts

POINT_REACH_M = 30
_CLEARANCE_M = 0.25  # A closure is this much larger than drawn, so that routes stay off it.
_BESIDE_M = 5  # A line closes a road that runs along it, up to this far to either side.
_PARALLEL = 0.94  # the cosine of 20 degrees
_LOOSE_END_M = 1  # A line that ends on a junction leaves the junction open.
_PIECES = 64  # Of an outline: short edges stay where they are in a change of CRS.


def close_roads(network: Network, closures: Layer, progress: Progress) -> tuple[Network, list[Any]]:
    """The network with the closed stretches cut out, and the features that close nothing."""
    parts, feature = _parts_in_degrees(closures)
    index = SegmentIndex(network, network.is_open)
    found: list[Floats] = []
    for part in parts:
        progress.advance(len(found) / len(parts))
        found.append(_stretches(network, index, part))
    idle = closures.frame.index.delete(feature[[len(rows) > 0 for rows in found]])

    stretches = np.vstack([np.zeros((0, 3)), *found])
    segments = stretches[:, 0].astype(np.int64)
    network, _, pieces = network.split(np.repeat(segments, 2), stretches[:, 1:].ravel())
    first, after = pieces.reshape(-1, 2).T
    stretch, place = counted(after - first)
    speed_kmh = network.speed_kmh.copy()
    speed_kmh[first[stretch] + place] = 0
    return replace(network, speed_kmh=speed_kmh), list(idle)


def _parts_in_degrees(closures: Layer) -> tuple[Any, Ints]:
    """The simple shapes that are somewhere on Earth, and the position of each one's feature."""
    parts, feature = single_parts(closures.frame.geometry.to_numpy())
    xy, owner = shapely.get_coordinates(parts, return_index=True)
    nowhere = owner[np.isnan(to_lonlat(xy, closures.frame.crs)[:, 0])]
    parts, feature = np.delete(parts, nowhere), np.delete(feature, nowhere)
    length = shapely.length(parts)
    parts[length > 0] = shapely.segmentize(parts[length > 0], length[length > 0] / _PIECES)
    return shapely.transform(parts, lambda xy: to_lonlat(xy, closures.frame.crs)), feature


def _stretches(network: Network, index: SegmentIndex, shape: Any) -> Floats:
    """Rows of a segment and the two fractions of it between which this shape closes it."""
    xyz = earth_centred_m(shapely.get_coordinates(shape))
    centre = earth_centred_m(lonlat_of(xyz.mean(axis=0, keepdims=True)))
    flat = east_and_north(lonlat_of(centre)[0])
    radius_m = np.linalg.norm(xyz - centre, axis=1).max() + POINT_REACH_M
    segments = index.within(centre, radius_m).segment
    roads = shapely.linestrings((network.xyz[network.ends[segments]] - centre) @ flat)
    shape = shapely.transform(shape, lambda _: (xyz - centre) @ flat)
    road, fractions = _closed_by(shape, roads)
    return np.column_stack([segments[road], fractions])


def _closed_by(shape: Any, roads: Any) -> tuple[Ints, Floats]:
    """On the flat, in metres: the closed stretches, each as a road and two fractions of it."""
    if shape.length == 0:
        point = shapely.Point(shapely.get_coordinates(shape)[0])
        gaps = shapely.shortest_line(roads, point)
        nearest = gaps[np.argsort(shapely.length(gaps))[:1]]
        spots = shapely.multipoints(shapely.get_point(nearest, 0)) if len(nearest) else point
        return _inside(spots.buffer(_CLEARANCE_M), roads)[:2]
    if shapely.get_dimensions(shape) == 2:
        return _inside(shapely.make_valid(shape).buffer(_CLEARANCE_M), roads)[:2]
    loose_m = min(_LOOSE_END_M, shape.length / 4)
    closed = _along_or_across(substring(shape, loose_m, shape.length - loose_m), roads)
    return closed if len(closed[0]) else _inside(shape.buffer(_CLEARANCE_M), roads)[:2]


def _along_or_across(line: Any, roads: Any) -> tuple[Ints, Floats]:
    crossed, crossings, _ = _inside(line.buffer(_CLEARANCE_M), roads)
    beside, stretches, ends = _inside(line.buffer(_BESIDE_M, cap_style="flat"), roads)
    headway_m = np.abs(np.diff(shapely.line_locate_point(line, ends))[:, 0])
    along = headway_m > _PARALLEL * shapely.distance(*ends.T)
    return np.append(crossed, beside[along]), np.vstack([crossings, stretches[along]])


def _inside(zone: Any, roads: Any) -> tuple[Ints, Floats, Any]:
    """The stretches within the zone: each one's road, its two fractions and its two end points."""
    shapely.prepare(zone)
    touched = np.flatnonzero(shapely.intersects(zone, roads))
    pieces = roads[touched]
    cut = ~shapely.contains(zone, pieces)
    pieces[cut] = shapely.intersection(pieces[cut], zone)
    pieces, owner = shapely.get_parts(pieces, return_index=True)
    road, pieces = touched[owner][shapely.length(pieces) > 0], pieces[shapely.length(pieces) > 0]
    ends = shapely.get_point(pieces[:, None], [0, -1])
    fractions = shapely.line_locate_point(roads[road, None], ends, normalized=True)
    return road, np.sort(fractions, axis=1), ends
