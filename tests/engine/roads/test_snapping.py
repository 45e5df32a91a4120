"""Where stops are placed, and which sites are left out."""

import numpy as np
import pytest
import shapely
from pytest import approx

from mdtsp_core import InputError
from tests.engine.roads.maps import (
    LOCAL,
    Log,
    connection,
    lines,
    points,
    quick_plan,
    square,
    there_and_back,
)

ROAD = [(0, 0), (3000, 0)]


def test_a_client_beside_a_long_road_stops_at_that_point():
    plan = quick_plan(points((0, 0)), points((1234, 40)), lines(ROAD))
    assert plan.summary["cost"] == approx(2468, abs=0.01)
    assert plan.stops.snap_m[0] == approx(40, abs=0.01)
    assert plan.routes.total_bounds == approx([0, 0, 1234, 0], abs=0.01)


@pytest.mark.parametrize("seed", range(5))
def test_each_site_gets_the_nearest_road(seed):
    rng = np.random.default_rng(seed)
    roads = lines(rng.uniform(0, 5000, (30, 2)))
    spots = rng.uniform(-500, 5500, (300, 2))
    nearest_m = shapely.distance(shapely.points(spots), roads.geometry[0])
    found = connection(roads, [roads.geometry[0].coords[0]], spots, max_snap=200)
    expected = np.where(nearest_m <= 200, nearest_m, np.nan)
    assert found.client_snap_m == approx(expected, abs=0.01, nan_ok=True)


@pytest.mark.parametrize("clients", [[(20, 0), (70, 0), (100, 0)], [(100, 0), (70, 0), (20, 0)]])
def test_clients_on_one_one_way_segment_and_on_its_vertex(clients):
    found = connection(lines(square(), way=[1]), [(0, 0)], clients, direction_field="way")
    along = np.array([0, *(x for x, _ in clients)])
    assert found.districts[0].matrix() == approx((along - along[:, None]) % 400, abs=0.01)


def test_sites_at_one_spot_of_a_one_way_road_need_no_drive_round_the_block():
    clients = [(50, 3), (50.001, -4), (49.999, 0)]
    found = connection(lines(square(), way=[1]), [(50, 0)], clients, direction_field="way")
    assert found.districts[0].matrix().tolist() == [[0] * 4] * 4


def test_a_client_on_a_junction_of_one_ways_is_not_pushed_into_a_detour():
    for paths in ([square(), square(500, -500, -500)], [square(500, -500, -500), square()]):
        costs = there_and_back(lines(*paths, way=[1, 1]), (100, 100), (0, 0), direction_field="way")
        assert costs == approx((200, 200), abs=0.01)


@pytest.mark.parametrize("client", [(100, 0), (99.8, -3), (100.3, -3)])
def test_stops_keep_half_a_metre_off_junctions(client):
    roads = lines([(0, 0), (100, 0), (200, 0)], [(100, 0), (100, 100)])
    stop = quick_plan(points((0, 0)), points(client), roads).legs.geometry[0].coords[-1]
    assert np.hypot(stop[0] - 100, stop[1]) == approx(0.5, abs=1e-3)


@pytest.mark.parametrize(
    ("path", "way"),
    [([(500, 90), (600, 90)], 0), ([(550, 0), (550, 95)], 1), ([(550, 95), (550, 0)], 1)],
    ids=["fragment", "no way out", "no way in"],
)
def test_sites_pass_over_a_road_with_no_round_trip(path, way):
    roads = lines(ROAD, path, way=[0, way])
    found = connection(roads, [(0, 0), (555, 92)], [(560, 90)], direction_field="way")
    assert found.client_snap_m == approx([90], abs=0.01)
    assert found.depot_snap_m == approx([0, 92], abs=0.01)


def test_all_clients_out_of_reach_are_listed_with_their_reasons():
    roads = lines(ROAD, square(300, 0, 2000))
    clients = points((10, 499), (10, 501), (50, 2000), (0, 2100), id=["a", "007", "c", "d"])
    plan = quick_plan(points((0, 0)), clients, roads, id_field="id")
    assert plan.stops.client_id.tolist() == ["a"]
    reasons = dict(zip(plan.skipped.client_id, plan.skipped.reason, strict=True))
    assert list(reasons) == ["007", "c", "d"]
    assert "no road to stop on within 500 m" in reasons["007"]
    assert "reached from a depot" in reasons["c"] and reasons["c"] == reasons["d"]


def test_no_client_in_reach_is_an_empty_plan():
    plan = quick_plan(points((0, 0)), points((0, 900)), lines(ROAD))
    assert (len(plan.routes), len(plan.skipped), plan.summary["cost"]) == (0, 1, 0)


def test_two_islands_are_each_served_from_their_own_depot_and_add_up():
    roads = lines(square(1000), square(400, 1300, 0))
    depots, clients = points((0, 0), (1300, 0)), points((1000, 500), (1300, 300), (1500, 0))
    plan = quick_plan(depots, clients, roads)
    assert dict(zip(plan.routes.depot_id, plan.routes.stops, strict=True)) == {0: 1, 1: 2}
    parts = [
        quick_plan(depots[:1], clients[:1], roads),
        quick_plan(depots[1:], clients[1:], roads[1:]),
    ]
    for name in ("cost", "lower_bound"):
        assert plan.summary[name] == approx(sum(part.summary[name] for part in parts))


def test_a_small_network_keeps_its_depot_when_no_other_is_in_reach():
    roads = lines(ROAD, [(0, 800), (60, 800)])
    assert there_and_back(roads, (0, 800), (50, 800), max_snap=5000) == approx((50, 50))


def test_a_depot_off_the_roads_is_reported_and_the_rest_carry_on():
    log = Log()
    plan = quick_plan(points((0, 9000), (0, 0)), points((50, 0)), lines(ROAD), progress=log)
    assert plan.depots.routes.tolist() == [0, 1]
    assert "no road to stop on" in plan.depots.reason[0] and 'Depot "0"' in log.text


def test_one_ways_with_no_round_trip_at_all():
    with pytest.raises(InputError, match="both left and returned to"):
        connection(lines(ROAD, way=[1]), [(0, 0)], [(50, 0)], direction_field="way")


@pytest.mark.parametrize("tags", [{"highway": "motorway", "oneway": "no"}, {"tunnel": "yes"}])
def test_no_stop_on_a_motorway_or_in_a_tunnel_though_they_are_driven(osm, tags):
    osm.way((0, 0), (100, 0))
    osm.way((100, 0), (1000, 0), **tags)
    osm.way((1000, 0), (1000, 80), (500, 80))
    found = connection(osm.save(), [(0, 0)], [(600, 2)])
    assert found.client_snap_m == approx([78], abs=0.05)
    assert found.districts[0].cost(0, 1) == approx(1480, abs=0.05)


@pytest.mark.parametrize("role", ["depots", "clients"])
def test_a_layer_in_the_wrong_crs_is_named_with_its_distance(role):
    sites = {"depots": points((0, 0)), "clients": points((50, 0))}
    sites[role] = sites[role].to_crs(32619).set_crs(32618, allow_override=True)
    with pytest.raises(InputError, match=rf"^The {role} layer is about 49\d km from .* CRS"):
        quick_plan(**sites, roads=lines(ROAD))


@pytest.mark.parametrize("wrong", [["clients"], ["depots", "clients"]])
def test_swapped_axes_are_named_with_their_distance(osm, wrong):
    osm.way(*ROAD)
    sites = {"depots": points((0, 0)), "clients": points((50, 0))}
    sites |= {role: points((42, -71), crs=4326) for role in wrong}
    for roads in (lines(ROAD), osm.save()):
        with pytest.raises(InputError) as error:
            quick_plan(**sites, roads=roads)
        assert len(error.value.problems) == len(wrong)
        for role, problem in zip(wrong, error.value.problems, strict=True):
            assert problem.startswith(f"The {role} layer is about 15,1") and "swapped" in problem


@pytest.mark.parametrize(
    "crss", [(4326, 2249, 3857), (3857, 4326, 2249), (2249, 3857, 4326), (32619, 26986, LOCAL)]
)
def test_three_crss_give_the_same_plan_in_ground_metres(crss):
    layers = points((0, 0)), points((800, 5), (400, 790)), lines(square(800), way=[1])
    plan = quick_plan(*map(lambda x, crs: x.to_crs(crs), layers, crss), direction_field="way")
    assert plan.summary["cost"] == approx(3200, rel=1e-6)
    assert plan.stops.client_id.tolist() == [0, 1]


@pytest.mark.parametrize(
    "paths",
    [
        [[(179.98, -16.8), (-179.98, -16.8)]],
        [[(179.98, -16.8), (180.02, -16.8)]],
        [[(179.98, -16.8), (180, -16.8)], [(-180, -16.8), (-179.98, -16.8)]],
    ],
)
def test_roads_across_the_180th_meridian(paths):
    depots, clients = points((179.99, -16.8), crs=4326), points((-179.99, -16.8), crs=4326)
    plan = quick_plan(depots, clients, lines(*paths, crs=4326))
    assert plan.summary["cost"] == approx(2 * 2131.9, abs=1)
    assert plan.routes.geometry[0].length == approx(0.04, abs=1e-4)
