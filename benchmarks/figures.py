"""The figures of docs/method.md and docs/benchmarks.md."""

from __future__ import annotations

import time
from itertools import pairwise

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

import mdtsp_core
from benchmarks import instances, peers
from benchmarks.harness import ROOT, isolated

IMAGES = ROOT / "docs" / "images"
COLOURS = {"two-speed": "#0072b2", "christofides": "#d55e00", "double-tree": "#009e73"}


class Curve(mdtsp_core.Progress):
    def __init__(self) -> None:
        self.started = time.perf_counter()
        self.points: list[tuple[float, float]] = []

    def best(self, cost: float) -> None:
        self.points.append((time.perf_counter() - self.started, cost))


def draw() -> None:
    method().savefig(IMAGES / "method.png", dpi=90)
    cost_against_time().savefig(IMAGES / "cost-against-time.png", dpi=90)


def method() -> Figure:
    random = np.random.default_rng(5)
    towns = np.array([(0, 0), (10, 2), (3, 9)])
    points = np.vstack([towns, towns.repeat(14, axis=0) + random.normal(0, 1.5, (42, 2))])
    instance = mdtsp_core.Instance.from_points(points, range(3))
    first, best = mdtsp_core.solve(instance, improve=False), mdtsp_core.solve(instance)
    forest, matching = first.construction.forest, first.construction.matching
    panels = {
        "1. Forest": (forest, []),
        "2. Matching": (forest, matching),
        f"3. Tours: {first.cost:.1f}": (legs(first.tours), []),
        f"After the search: {best.cost:.1f}": (legs(best.tours), []),
    }
    figure = Figure((12, 3.4), layout="constrained")
    for axes, (title, (edges, added)) in zip(figure.subplots(1, 4), panels.items(), strict=True):
        axes.add_collection(LineCollection([points[list(e)] for e in edges], color="#0072b2"))
        dashed = [points[list(edge)] for edge in added]
        axes.add_collection(LineCollection(dashed, color="#d55e00", linestyle="--", linewidth=2.5))
        axes.plot(*points[3:].T, "o", color="#333333", markersize=3.5)
        axes.plot(*points[:3].T, "s", color="black", markerfacecolor="gold", markersize=9)
        axes.set(title=title, aspect="equal", xticks=[], yticks=[])
    return figure


def legs(tours: list[list[int]]) -> list[tuple[int, int]]:
    return [leg for tour in tours for leg in pairwise([*tour, tour[0]])]


def cost_against_time() -> Figure:
    plane = next(each for each in instances.multi_depot() if each.name == "pr1002")
    problems = {"pr1002, 10 depots": plane, "Cambridge, one-way streets": instances.cambridge()}
    figure = Figure((11, 4.2), layout="constrained")
    for axes, (title, problem) in zip(figure.subplots(1, 2), problems.items(), strict=True):
        instance = problem.instance()
        for algorithm, colour in COLOURS.items():
            curve = Curve()
            curve.best(mdtsp_core.solve(instance, algorithm, improve=False).cost)
            curve.started = time.perf_counter()
            mdtsp_core.solve(instance, algorithm, time_limit=10, progress=curve)
            seconds, costs = np.array(curve.points).T
            label = "christofides (λ = 0)" if algorithm == "christofides" else algorithm
            excess = 100 * (costs / problem.reference - 1)
            axes.plot(seconds, excess, "o-", color=colour, markevery=[0], label=label)
        for peer, label, marker in ((peers.pyvrp, "PyVRP", "s"), (peers.ortools, "OR-Tools", "^")):
            tours = isolated(peer, problem.costs(), problem.depots, 10).value
            excess = 100 * (problem.cost_of(tours) / problem.reference - 1)
            axes.plot(10, excess, marker, color="#444444", label=f"{label}, 1 core")
        axes.set_yscale("symlog", linthresh=1)
        axes.set_yticks(
            [0, 0.5, 1, 2, 5, 10, 20, 50], ["0", "0.5", "1", "2", "5", "10", "20", "50"]
        )
        axes.set(title=title, xscale="log", xlabel="seconds", ylabel="% above the best known")
        axes.grid(alpha=0.3)
    axes.legend(loc="lower left")
    return figure
