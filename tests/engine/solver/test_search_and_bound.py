import threading

import numpy as np
import pytest
from scipy.sparse import csr_array

from benchmarks import instances
from mdtsp_core import Instance, Progress, solve
from mdtsp_core.solver.bound.pricing import price
from mdtsp_core.solver.bound.program import Duals
from mdtsp_core.solver.budget import Budget
from mdtsp_core.solver.refine import refine
from tests.support.data import real_data
from tests.support.instances import (
    KINDS,
    assert_is_plan,
    cost_of,
    optimum,
    random_case,
    random_costs,
    random_points,
)


@pytest.mark.parametrize("kind", KINDS)
def test_small_plans_are_valid_bounded_and_optimal_when_they_say_so(kind):
    for seed in range(30):
        costs, depots = random_case(kind, seed, most_clients=8)
        instance, best = Instance.from_matrix(costs, depots), optimum(costs, depots)
        result = solve(instance, seed=seed)
        assert_is_plan(len(costs), depots, result.tours)
        assert result.cost == pytest.approx(cost_of(costs, result.tours))
        assert result.cost <= solve(instance, improve=False).cost
        assert result.lower_bound <= best + 1e-6
        assert result.optimal or "lawless" in kind
        if result.optimal:
            assert result.cost == pytest.approx(best)


@pytest.mark.parametrize("kind", KINDS)
def test_any_dual_values_at_all_give_a_valid_bound(kind):
    """So the bound holds wherever the LP is cut short."""
    for seed in range(25):
        costs, depots = random_case(kind, seed)
        instance, random = Instance.from_matrix(costs, depots), np.random.default_rng(seed)
        members = (random.random((4, len(costs))) < 0.5) & ~instance.is_depot
        members = members[members.any(axis=1)]
        scale = np.sort(costs)[:, 1].mean()
        leaving, arriving = random.normal(scale / 2, scale / 4, (2, len(costs)))
        arriving = leaving if instance.symmetric else arriving
        cuts = random.random(len(members)) * scale
        duals = Duals(leaving, arriving, cuts, csr_array(members.astype(float)))
        priced = price(instance, duals, 0.0, 3, Budget(None, lambda: False))

        crossing = np.einsum("c,cuv->uv", cuts, members[:, :, None] != members[:, None, :])
        reduced = np.minimum(costs - leaving[:, None] - arriving - crossing, 0)
        ends = instance.is_depot[:, None].astype(int) + instance.is_depot
        uses = np.where(ends == 2, 0, 1 + ends * instance.symmetric)
        uses = np.triu(uses) if instance.symmetric else uses
        np.fill_diagonal(uses, instance.is_depot)
        expected = leaving.sum() + arriving.sum() + 2 * cuts.sum() + (uses * reduced).sum()
        assert priced.bound == pytest.approx(expected)
        assert priced.bound <= optimum(costs, depots) + 1e-6


@pytest.mark.parametrize("kind", KINDS)
def test_larger_plans_are_valid_and_a_seed_repeats(kind):
    costs, depots = random_costs(kind, 130, np.random.default_rng(1)), [4, 40, 77, 99]
    first, again = (solve(Instance.from_matrix(costs, depots), seed=7) for _ in range(2))
    assert_is_plan(130, depots, first.tours)
    assert first.lower_bound <= first.cost == pytest.approx(cost_of(costs, first.tours))
    assert (first.tours, first.lower_bound) == (again.tours, again.lower_bound)


def test_the_search_closes_and_opens_depots():
    angles = np.linspace(0, 2 * np.pi, 150, endpoint=False)
    circle = np.column_stack([np.cos(angles), np.sin(angles)])
    one_round = Instance.from_points([*circle, *1.03 * circle[::15]], range(150, 160))
    assert len(solve(one_round, "double-tree", improve=False).tours) == 10
    assert len(solve(one_round, "double-tree").tours) == 1

    points = [*circle, *(circle + np.array([2.5, 0])), (-1, 0.01), (3.52, 0)]
    two_towns, from_one_depot = Instance.from_points(points, [300, 301]), [[300, *range(300)]]
    tours, _ = refine(two_towns, from_one_depot, 0.0, 0, Budget(None, lambda: False), Progress())
    assert [sorted(tour) for tour in tours] == [[*range(150), 300], [*range(150, 300), 301]]


@pytest.mark.parametrize(
    "points",
    [
        [(0, 0)],
        [(0, 0)] * 30,
        [(x, 2 * x) for x in range(30)],
        [(0, 0), (5, 5)] * 100,
        [(1e9 + x % 7, 1e9 + x // 7) for x in range(42)],
        [(1e-9 * (x % 7), 1e-9 * (x // 7)) for x in range(42)],
    ],
    ids=["no client", "one spot", "a line", "two spots", "far out", "tiny"],
)
def test_degenerate_points_are_solved_to_optimality(points):
    result = solve(Instance.from_points(points, [0]))
    assert_is_plan(len(points), [0], result.tours)
    assert result.optimal
    assert result.gap == pytest.approx(0, abs=1e-6)


def test_huge_costs_that_stand_for_forbidden_arcs_do_no_harm():
    for seed in range(10):
        random = np.random.default_rng(seed)
        costs = np.where(random.random((9, 9)) < 0.4, 1e12, random_costs("one-way", 9, random))
        result = solve(Instance.from_matrix(costs, [0]))
        assert result.lower_bound <= optimum(costs, [0]) * (1 + 1e-9)
        assert result.cost == pytest.approx(optimum(costs, [0]))


@pytest.mark.parametrize("name", ["p01", "p04", "eil101", "a280", "ft53", "kro124p", "berlin52"])
def test_published_and_proven_optima_are_bracketed_closely(name):
    real_data("reference.csv")
    known = instances.multi_depot() + instances.directed() + instances.one_depot()
    problem = next(each for each in known if each.name == name)
    result = solve(Instance.from_matrix(problem.costs(), problem.depots))
    assert 0.97 * problem.reference <= result.lower_bound <= problem.reference + 1e-3
    assert problem.reference - 1e-3 <= problem.cost_of(result.tours) <= 1.005 * problem.reference


class Watcher(Progress):
    def __init__(self, rounds):
        self.rounds, self.costs, self.threads = rounds, [], set()

    def best(self, cost):
        self.costs.append(cost)

    def should_stop(self):
        self.threads.add(threading.current_thread())
        return len(self.costs) >= self.rounds


def town(size):
    return Instance.from_points(random_points("plane", size, np.random.default_rng(3)), [0, 1, 2])


@pytest.mark.parametrize("size", [100, 1500])
def test_stopping_keeps_the_best_plan_so_far(size):
    watcher = Watcher(rounds=3)
    result = solve(town(size), time_limit=3600, progress=watcher)
    assert_is_plan(size, [0, 1, 2], result.tours)
    assert watcher.costs == sorted(watcher.costs, reverse=True)
    assert result.cost == pytest.approx(watcher.costs[-1])
    assert watcher.threads == {threading.current_thread()}


def test_an_exception_cancels_and_leaves_no_thread():
    class Cancelling(Progress):
        def best(self, cost):
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        solve(town(1500), time_limit=3600, progress=Cancelling())
    assert not [thread for thread in threading.enumerate() if thread.name.startswith("mdtsp")]


@pytest.mark.parametrize("seconds", [0, 0.02, 0.3])
def test_any_time_limit_gives_a_plan_no_worse_than_the_first(seconds):
    first, result = solve(town(800), improve=False), solve(town(800), time_limit=seconds)
    assert_is_plan(800, [0, 1, 2], result.tours)
    assert first.lower_bound <= result.lower_bound <= result.cost <= first.cost


def test_a_proof_of_optimality_ends_a_long_time_limit():
    assert solve(town(40), time_limit=1e6).optimal
