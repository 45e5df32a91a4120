"""Maps that need no script, for paper and for mail previews: what each shows, and where."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import islice

import numpy as np
import shapely

from ...arrays import Floats, Ints
from .labels import HEIGHT, WIDTH, Badge, Name, Room, text_width
from .plane import Box, Plane, Shape, box_of, overlap
from .sheets import Part, Sheet
from .streets import Streets

# In the map's own pixels.
_PADDING = 26
_ARROW_SPACING = 40
_LONGEST_SCALE_BAR = 120

_CLOSEST = 0.5  # map pixels to a unit of the plane
_MINOR_STREETS_FROM = 0.005
_MOST_SHRINKING = 1.4  # to take in the depot
_MOST_ARROWS_TRIED = 600
_MOST_NAMES_TRIED = 80


@dataclass(frozen=True)
class Frame:
    """The piece of the plane that a map shows."""

    scale: float
    corner: Floats

    @classmethod
    def around(cls, xy: Ints) -> Frame:
        low, high = xy.min(axis=0), xy.max(axis=0)
        size = np.array([WIDTH, HEIGHT])
        scale = min(_CLOSEST, *((size - 2 * _PADDING) / np.maximum(high - low, 1)))
        return cls(float(scale), (low + high - size / scale) / 2)

    @property
    def box(self) -> Box:
        return box_of(np.array([self.corner, self.corner + np.divide([WIDTH, HEIGHT], self.scale)]))

    def pixels(self, xy: Ints) -> Ints:
        return np.rint((xy - self.corner) * self.scale).astype(np.int64)


@dataclass
class Sketch:
    frame: Frame
    minor: list[Shape]
    major: list[Shape]
    bar_px: int
    bar_m: int
    lines: list[tuple[Sheet, list[Part]]] = field(default_factory=list)
    arrows: list[list[int]] = field(default_factory=list)  # x and y of wing, tip and wing
    walks: list[list[int]] = field(default_factory=list)  # x and y of kerb and client
    depots: list[list[int]] = field(default_factory=list)
    depot_names: list[Name] = field(default_factory=list)
    badges: list[Badge] = field(default_factory=list)
    names: list[Name] = field(default_factory=list)


class Sketcher:
    def __init__(self, plane: Plane, streets: Streets) -> None:
        self._plane, self._streets = plane, streets
        self._stretches = shapely.STRtree(
            shapely.linestrings(streets.stretches[:, 1:].reshape(-1, 2, 2))
        )

    def overview(self, sheets: Sequence[Sheet]) -> Sketch:
        """Every route, with its number."""
        frame = Frame.around(np.reshape([sheet.box for sheet in sheets], (-1, 2)))
        sketch, room = self._begin(frame, sheets)
        sketch.lines = [(sheet, sheet.parts) for sheet in sheets]
        for sheet in sheets:
            x, y = frame.pixels(sheet.middle).tolist()
            if badge := room.badge(str(sheet.run.number), x, y, nudge=len(sheets) <= 100):
                sketch.badges.append(badge)
        _name_depots(sketch, room, sheets)
        return sketch

    def part(self, sheet: Sheet, part: Part) -> Sketch:
        """Some of a route's stops, with their numbers and the way between them."""
        sketch, room = self._begin(_frame_of(sheet, part), [sheet])
        sketch.lines = [(sheet, [part])]
        kerbs = [leg[-1] for leg in part.legs[: len(part.stops)]]
        walks = sketch.frame.pixels(np.stack([kerbs, part.xy], axis=1)).reshape(-1, 4).tolist()
        sketch.walks = [walk for walk in walks if math.dist(walk[:2], walk[2:]) > 5]
        for stop, (x, y) in zip(part.stops, sketch.frame.pixels(part.xy).tolist(), strict=True):
            if badge := room.badge(str(stop.seq), x, y):
                sketch.badges.append(badge)
        _name_depots(sketch, room, [sheet])
        sketch.arrows = _arrows(sketch.frame.pixels(np.vstack(part.legs)), room)
        driven = " ".join(stop.way.streets for stop in part.stops)
        sketch.names = self._street_names(sketch.frame, room, driven)
        return sketch

    def _begin(self, frame: Frame, sheets: Sequence[Sheet]) -> tuple[Sketch, Room]:
        box = frame.box
        minor = self._streets.minor if frame.scale >= _MINOR_STREETS_FROM else []
        pixel_m = self._plane.unit_m((box[1] + box[3]) / 2) / frame.scale
        bar_m = _round_down(_LONGEST_SCALE_BAR * pixel_m)
        sketch = Sketch(
            frame,
            [shape for shape in minor if overlap(shape.box, box)],
            [shape for shape in self._streets.major if overlap(shape.box, box)],
            round(bar_m / pixel_m),
            bar_m,
        )
        room = Room()
        for x in range(10, sketch.bar_px + 20, 10):
            room.reserve(x, HEIGHT - 14, 12)
        depots = frame.pixels(np.unique([sheet.depot_xy for sheet in sheets], axis=0))
        sketch.depots = depots[((depots >= 0) & (depots <= [WIDTH, HEIGHT])).all(axis=1)].tolist()
        for x, y in sketch.depots:
            room.reserve(x, y, 9)
        return sketch, room

    def _street_names(self, frame: Frame, room: Room, driven: str) -> list[Name]:
        """Each name once at most, and those of the streets that are driven before the others."""
        found = np.sort(self._stretches.query(shapely.box(*frame.box), "intersects"))
        seen = shapely.clip_by_rect(self._stretches.geometries[found], *frame.box)
        keep = shapely.length(seen) * frame.scale >= 30
        ends = frame.pixels(shapely.get_coordinates(seen[keep])).reshape(-1, 4).tolist()
        texts = [self._streets.names[index] for index in self._streets.stretches[found[keep], 0]]
        fitting = [
            (text, line)
            for text, line in zip(texts, ends, strict=True)
            if math.dist(line[:2], line[2:]) >= 0.8 * text_width(text)
        ]
        fitting.sort(key=lambda stretch: stretch[0] not in driven)
        names: dict[str, Name] = {}
        for text, line in islice((s for s in fitting if s[0] not in names), _MOST_NAMES_TRIED):
            if name := room.name_along(text, *line):
                names[text] = name
        return list(names.values())


def _frame_of(sheet: Sheet, part: Part) -> Frame:
    """The way to and from the depot is shown whole, unless that would crowd the stops."""
    close = Frame.around(np.vstack([part.xy, *part.legs[1 : len(part.stops)]]))
    depot = [sheet.depot_xy] if part is sheet.parts[0] or part is sheet.parts[-1] else []
    whole = Frame.around(np.vstack([part.xy, *part.legs, *depot]))
    few = len(part.stops) <= 10
    return whole if few or whole.scale * _MOST_SHRINKING >= close.scale else close


def _name_depots(sketch: Sketch, room: Room, sheets: Sequence[Sheet]) -> None:
    for sheet in {sheet.run.depot_no: sheet for sheet in sheets}.values():
        at = sketch.frame.pixels(sheet.depot_xy).tolist()
        if at in sketch.depots and (name := room.name_beside(sheet.run.depot_name, *at)):
            sketch.depot_names.append(name)


def _arrows(line: Ints, room: Room) -> list[list[int]]:
    """Tries many places along the line, and keeps those clear of numbers and of other arrows."""
    steps = np.diff(line, axis=0)
    lengths = np.hypot(*steps.T)
    reached = np.cumsum(lengths)
    spacing = max(_ARROW_SPACING / 4, reached[-1] / _MOST_ARROWS_TRIED)
    along = np.arange(spacing / 2, reached[-1], spacing)
    step = np.searchsorted(reached, along)
    heading = steps[step] / lengths[step, None]
    at = line[step + 1] - heading * (reached[step] - along)[:, None]
    across = heading[:, ::-1] * [-1, 1]
    corners = [at - 4 * heading + 5 * across, at + 6 * heading, at - 4 * heading - 5 * across]
    kept: dict[int, list[float]] = {}
    for index, place in enumerate(at.tolist()):
        apart = all(math.dist(place, other) >= _ARROW_SPACING for other in kept.values())
        if apart and room.take(place[0], place[1], 5):
            kept[index] = place
    return np.rint(np.hstack(corners)[list(kept)]).astype(int).tolist()


def _round_down(metres: float) -> int:
    """To 1, 2 or 5 times a power of ten."""
    power = 10 ** max(math.floor(math.log10(metres)), 0)
    return max((step * power for step in (2, 5) if step * power <= metres), default=power)
