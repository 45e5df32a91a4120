"""A balanced k-d tree of bounding boxes, in arrays that kernels can walk."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Ints
from .compiled import inlined, kernel


class Boxes(NamedTuple):
    """Box 1 holds everything, and box b splits into 2b and 2b + 1. The upper half are leaves."""

    members: Ints  # box b holds members[first[b]:end[b]]
    first: Ints
    end: Ints
    lowest_member: Ints
    low: Floats  # corners
    high: Floats


@kernel
def build_boxes(points: Floats, leaf_size: int) -> Boxes:
    """Halve along the longest side until no box holds more than `leaf_size` (at least 2) points."""
    leaves = 1
    while leaves * leaf_size < len(points):
        leaves *= 2
    members = np.arange(len(points))
    first, end = np.zeros(2 * leaves, np.int64), np.full(2 * leaves, len(points))
    lowest_member = np.full(2 * leaves, len(points))
    low, high = np.full((2 * leaves, 3), np.inf), np.full((2 * leaves, 3), -np.inf)
    for box in range(1, 2 * leaves):
        inside = members[first[box] : end[box]].copy()
        for member in inside:
            lowest_member[box] = min(lowest_member[box], member)
            for axis in range(3):
                low[box, axis] = min(low[box, axis], points[member, axis])
                high[box, axis] = max(high[box, axis], points[member, axis])
        if box < leaves:
            along = points[:, np.argmax(high[box] - low[box])]
            for offset, rank in enumerate(np.argsort(along[inside], kind="mergesort")):
                members[first[box] + offset] = inside[rank]
            middle = (first[box] + end[box]) // 2
            first[2 * box], end[2 * box] = first[box], middle
            first[2 * box + 1], end[2 * box + 1] = middle, end[box]
    return Boxes(members, first, end, lowest_member, low, high)


@inlined
def is_leaf(boxes: Boxes, box: int) -> bool:
    return 2 * box >= len(boxes.first)


@inlined
def distance_to_box(boxes: Boxes, box: int, points: Floats, point: int) -> float:
    total = 0.0
    for axis in range(3):
        at = points[point, axis]
        gap = max(boxes.low[box, axis] - at, at - boxes.high[box, axis], 0.0)
        total += gap * gap
    return math.sqrt(total)
