"""Working days on Cambridge beside PyVRP from a cold start and OR-Tools, and at a large size."""

from __future__ import annotations

import time
from collections.abc import Iterator
from typing import Any

import numpy as np
from geopandas import GeoDataFrame, points_from_xy

import mdtsp_core
from benchmarks import instances, peers
from benchmarks.harness import isolated, print_table

SHIFTS = {"speed": 30, "service_minutes": 10, "shift_hours": 8}
SECONDS_PER_M = 3.6 / SHIFTS["speed"]


def cambridge(**options: Any) -> mdtsp_core.Plan:
    return mdtsp_core.plan(**instances.cambridge_files(), direction_field="Direction", **options)


def shifts() -> Iterator[list[object]]:
    problem = instances.cambridge()
    metres = problem.costs()
    limits = peers.Shifts(metres * SECONDS_PER_M, 600, 8 * 3600, 15, route_charge=10_000)
    for limit in (10, 60):
        summary = cambridge(**SHIFTS, time_limit=limit).summary
        row = [f"{limit} s", f"{summary['routes']} routes, {summary['cost'] / 1000:.1f} km"]
        for peer in (peers.pyvrp, peers.ortools):
            tours = isolated(peer, metres, problem.depots, limit, limits).value or []
            length_m = sum(metres[tour, np.roll(tour, -1)].sum() for tour in tours)
            row.append(f"{len(tours)} routes, {length_m / 1000:.1f} km" if tours else "no plan")
        yield [*row, summary["least_routes"]]


def balance() -> Iterator[list[object]]:
    shortest = cambridge().summary["cost"]
    for name, options in {
        "2 minutes a hydrant": {"service_minutes": 2},
        "10 minutes a hydrant, 8-hour shifts": SHIFTS,
    }.items():
        started = time.perf_counter()
        routes = cambridge(balance=True, **options).routes
        taken, minutes = time.perf_counter() - started, routes.groupby("depot_no").total_min.sum()
        ratios = minutes.max() / minutes.mean(), routes.length_m.sum() / shortest
        yield [name, f"{taken:.0f} s", len(routes), *(f"{ratio:.3f}" for ratio in ratios)]


def large(count: int) -> dict[str, Any]:
    """Ten depots, and 4 clients to the square kilometre."""
    side_m = 500 * count**0.5
    x, y = np.random.default_rng(count).uniform(0, side_m, (2, count + 10))
    sites = GeoDataFrame(geometry=points_from_xy(x + 480_000, y + 5_000_000), crs=32631)
    return mdtsp_core.plan(sites[:10], sites[10:], **SHIFTS).summary


def sizes() -> Iterator[list[object]]:
    for count in (1000, 10_000):
        run = isolated(large, count)
        routes = run.value["routes"], run.value["least_routes"]
        yield [f"{count:,}", f"{run.seconds:.0f} s", f"{run.peak_mb:,.0f} MB", *routes]


if __name__ == "__main__":
    solvers = ["Ours, 2 cores", "PyVRP, 1 core", "OR-Tools, 1 core"]
    print_table(["Limit", *solvers, "Fewest routes possible"], shifts())
    print_table(["Balanced", "Time", "Routes", "Longest ÷ mean", "Travel ÷ shortest"], balance())
    print_table(["Clients", "Time", "Peak memory", "Routes", "Fewest possible"], sizes())
