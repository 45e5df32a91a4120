"""Which clients can be served under the limits, and why the others cannot."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...arrays import Flags, Ints
from ...options import Options
from ..summary import duration
from ..travel import District
from ..work import ANY_DEPOT, Work
from .depots import Choice
from .task import Task


@dataclass(frozen=True)
class Scope:
    districts: Sequence[District]
    tasks: list[Task]  # Each has clients, and each of those has a depot that may serve it.
    skipped: dict[int, str]  # position in the clients layer -> reason

    @classmethod
    def of(cls, districts: Sequence[District], work: Work, options: Options) -> Scope:
        scope = cls(districts, [], {})
        for number, district in enumerate(districts):
            task = Task.of(number, district, work, options)
            astray = ~np.isin(work.pins[district.clients], [ANY_DEPOT, *district.depots])
            reason = "The depot that it is pinned to cannot reach it and return."
            scope._skip(task, task.instance.clients[astray], reason)
            scope._add(task, np.concatenate([work.teams[district.depots] > 0, ~astray]), "depot")
        return scope

    def with_depots(self, choice: Choice) -> Scope:
        scope = Scope(self.districts, [], dict(self.skipped))
        for at, task in enumerate(self.tasks):
            kept = ~task.instance.is_depot
            kept[[depot for owner, depot in choice if owner == at]] = True
            scope._add(task, kept, "depot in use")
        return scope

    def _add(self, task: Task, kept: Flags, kind_of_depot: str) -> None:
        if not kept[task.instance.depots].any():
            self._skip(task, np.flatnonzero(kept), "No depot that can reach it has a team.")
            return
        task = task if kept.all() else task.only(kept)
        unfit = ~task.instance.is_depot & (task.homes == ANY_DEPOT)
        for client in np.flatnonzero(unfit)[:, None]:
            pinned = task.pins[client[0]] != ANY_DEPOT
            depots = task.pins[client] if pinned else task.instance.depots
            minutes = np.ceil(task.seconds_alone(depots, client).min() / 60)
            start = "its own depot" if pinned else f"the nearest {kind_of_depot}"
            takes = f"the way there and back and the stop take {duration(minutes)}"
            self._skip(task, client, f"It fits in no shift: from {start}, {takes}.")
        if unfit.sum() < len(task.instance.clients):
            self.tasks.append(task.only(~unfit) if unfit.any() else task)

    def _skip(self, task: Task, clients: Ints, reason: str) -> None:
        district = self.districts[task.district]
        positions = district.clients[task.points[clients] - len(district.depots)]
        self.skipped.update(dict.fromkeys(positions.tolist(), reason))
