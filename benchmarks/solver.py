"""The solver beside PyVRP, OR-Tools, LKH and networkx.

Run `python -m benchmarks.solver`, or add some of the names in `TABLES` for only those.
"""

from __future__ import annotations

import sys
import time
from collections.abc import Iterable, Iterator
from statistics import mean, median
from typing import Any

import numpy as np

import mdtsp_core
from benchmarks import figures, instances, peers
from benchmarks.harness import isolated, print_table
from benchmarks.instances import Problem

Row = list[object]

FEWEST_POINTS_FOR_PEERS, MOST_POINTS_FOR_PEERS = 250, 5000  # They need the whole matrix.
PEERS = peers.pyvrp, peers.ortools
HEADER = ["Instance", "Points", "Limit", "Taken", "Ours, 2 cores", "Proven gap"]
HEADER += ["PyVRP, 1 core", "OR-Tools, 1 core"]


def solved(problem: Problem, **arguments: Any) -> tuple[mdtsp_core.Solution, float]:
    instance, started = problem.instance(), time.perf_counter()
    return mdtsp_core.solve(instance, **arguments), time.perf_counter() - started


def above(problem: Problem, tours: list[list[int]]) -> float:
    return problem.cost_of(tours) / problem.reference - 1


def percent(fraction: float) -> str:
    return f"{round(fraction, 4) + 0.0:.2%}"


def against_peers(runs: Iterable[tuple[Problem, float]], *, totals: bool = False) -> Iterator[Row]:
    excesses, gaps = [], []
    for problem, limit in runs:
        result, taken = solved(problem, time_limit=limit)
        excesses.append(above(problem, result.tours))
        gaps.append(result.cost / result.lower_bound - 1)
        row: Row = [problem.name, f"{len(problem):,}", f"{limit} s", f"{taken:.1f} s"]
        row += [percent(excesses[-1]), "optimal" if result.optimal else percent(gaps[-1])]
        for peer in PEERS:
            if not FEWEST_POINTS_FOR_PEERS <= len(problem) <= MOST_POINTS_FOR_PEERS:
                row.append("not run")
                continue
            tours = isolated(peer, problem.costs(), problem.depots, limit).value
            row.append(percent(above(problem, tours)) if tours else "no plan")
        yield row
    if totals:
        for name, total in (("Mean", mean), ("Worst", max)):
            yield [name, "", "", "", percent(total(excesses)), percent(total(gaps)), "", ""]


def multi_depot() -> None:
    print_table(HEADER, against_peers([(each, 3) for each in instances.multi_depot()], totals=True))


def one_way() -> None:
    runs = [(instances.cambridge(), 10), *((each, 3) for each in instances.directed())]
    print_table(HEADER, against_peers(runs))


def tsplib() -> None:
    problems = instances.one_depot()
    limits = [10 if len(each) < 5000 else 60 if len(each) < 20_000 else 120 for each in problems]
    print_table(HEADER, against_peers(zip(problems, limits, strict=True)))


def lkh() -> None:
    def row(problem: Problem) -> Row:
        tours, lkh_s = isolated(peers.lkh, problem.costs(), problem.depots).value
        result, taken = solved(problem, time_limit=lkh_s / 10)
        longer = problem.cost_of(result.tours) / problem.cost_of(tours) - 1
        return [
            problem.name,
            percent(above(problem, tours)),
            f"{lkh_s:.1f} s",
            percent(longer),
            f"{taken:.2f} s",
        ]

    problems = [
        each for each in instances.one_depot() if 1000 <= len(each) <= MOST_POINTS_FOR_PEERS
    ]
    header = ["Instance", "LKH, 1 core", "Its time", "Ours above LKH, 2 cores", "Our time"]
    print_table(header, map(row, [*problems, instances.cambridge()]))


def first_plans() -> None:
    def rows() -> Iterator[Row]:
        problems = instances.multi_depot()
        for algorithm in ("two-speed", "christofides", "double-tree"):
            plans = [solved(each, algorithm=algorithm, improve=False)[0] for each in problems]
            excesses = [above(each, plan.tours) for each, plan in zip(problems, plans, strict=True)]
            bounds = [
                plan.lower_bound / each.reference
                for each, plan in zip(problems, plans, strict=True)
            ]
            yield [
                algorithm,
                *map(percent, (mean(excesses), min(excesses), max(excesses), mean(bounds))),
            ]

    print_table(["First plan", "Mean above reference", "Best", "Worst", "Free bound"], rows())


def construction_s(points: np.ndarray, depots: int) -> float:
    problem = Problem("", list(range(depots)), 0, xy=points)
    return median(solved(problem, improve=False)[1] for _ in range(3))


def construction() -> None:
    def rows() -> Iterator[Row]:
        points = np.random.default_rng(0).uniform(0, 1000, (500, 2))
        ours = construction_s(points, 1)
        _, theirs = isolated(peers.christofides, Problem("", [0], 0, xy=points).costs()).value
        yield [
            "500 uniform",
            f"{ours:.3f} s",
            "",
            f"{theirs:.1f} s, {theirs / ours:,.0f} times as long",
        ]
        for count in (10_000, 100_000):
            run = isolated(construction_s, instances.clustered(count), 10)
            yield [
                f"{count:,} clustered",
                f"{run.value:.2f} s",
                f"{run.peak_mb:,.0f} MB",
                "not run",
            ]

    print_table(["Points", "First plan, 1 core", "Peak memory", "networkx, 1 core"], rows())


def usual_effort() -> None:
    def row(count: int) -> Row:
        points = np.random.default_rng(count).uniform(0, 1000, (count, 2))
        result, taken = solved(Problem("", [0, 1, 2], 0, xy=points))
        return [f"{count:,}", f"{taken:.1f} s", percent(result.cost / result.lower_bound - 1)]

    print_table(
        ["Uniform points", "Time without a limit", "Proven gap"],
        map(row, (50, 100, 200, 2000, 20_000)),
    )


TABLES = [multi_depot, one_way, tsplib, lkh, first_plans, construction, usual_effort, figures.draw]

if __name__ == "__main__":
    solved(instances.multi_depot()[0])  # loads the kernels
    for table in TABLES:
        if table.__name__ in sys.argv[1:] or len(sys.argv) == 1:
            table()
