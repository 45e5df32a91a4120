import numpy as np
import pytest

from mdtsp_core import InputError, Instance, solve

SQUARE = [(0, 0), (0, 1), (1, 1), (1, 0)]


@pytest.mark.parametrize(
    ("costs", "message"),
    [
        ([[0, np.nan], [1, 0]], r"costs\[0\]\[1\] is nan"),
        ([[0, 1], [np.inf, 0]], r"costs\[1\]\[0\] is inf"),
        ([[0, -1], [1, 0]], "not negative"),
        ([[0, 1, 2], [1, 0, 2]], "square"),
        ([[0, 1], [1]], "all of one length"),
        ([["a", "b"], ["c", "d"]], "numbers"),
    ],
)
def test_bad_costs_are_refused(costs, message):
    with pytest.raises(InputError, match=message):
        Instance.from_matrix(costs, [0])


@pytest.mark.parametrize(
    ("points", "depots", "message"),
    [
        ([(0, 0), (np.nan, 1)], [0], "rows 1"),
        ([(0, 0, 0)], [0], "shape"),
        (SQUARE, [], "at least one depot"),
        (SQUARE, [4], "from 0 to 3"),
        (SQUARE, [-1], "from 0 to 3"),
        (SQUARE, [0.5], "row numbers"),
        (SQUARE, [1, 1], "once"),
    ],
)
def test_bad_points_and_depots_are_refused(points, depots, message):
    with pytest.raises(InputError, match=message):
        Instance.from_points(points, depots)


@pytest.mark.parametrize(
    "arguments",
    [{"lam": 1.1}, {"lam": np.nan}, {"algorithm": "best"}, {"time_limit": -1}, {"seed": 0.5}],
)
def test_bad_arguments_are_refused(arguments):
    with pytest.raises(InputError, match="must be"):
        solve(Instance.from_points(SQUARE, [0]), **arguments)


def test_an_instance_keeps_its_own_copy_and_ignores_the_diagonal():
    costs = np.full((3, 3), 7)
    instance = Instance.from_matrix(costs, np.array([1]))
    costs[:] = 0
    assert solve(instance).cost == 21
