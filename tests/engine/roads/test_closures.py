"""Points, lines and polygons that close roads."""

import pytest
import shapely
from pytest import approx
from shapely import LineString, MultiPoint, Point, Polygon, box

from mdtsp_core import InputError
from tests.engine.roads.maps import (
    Log,
    connection,
    lines,
    points,
    quick_plan,
    shapes,
    there_and_back,
)

LADDER = lines(
    [(-50, 0), (0, 0), (400, 0), (450, 0)],
    [(0, 0), (0, 100), (400, 100), (400, 0)],
    [(200, -100), (200, 0)],
)


def along_ladder(avoid, **options):
    costs = there_and_back(LADDER, (-50, 0), (450, 0), avoid=avoid, **options)
    return costs and costs[0]


@pytest.mark.parametrize(
    "shape",
    [
        Point(100, 0),
        Point(100, 25),
        Point(200, 0),
        MultiPoint([(100, 3), (900, 900)]),
        LineString([(100, -9), (100, 9)]),
        LineString([(100, 0), (100, 40)]),
        LineString([(0, 0), (400, 0)]),
        LineString([(50, 3), (150, 2)]),
        box(90, -10, 110, 10),
        box(90, -50, 110, 0),
        Polygon([(90, -10), (110, 10), (110, -10), (90, 10)]),
        shapely.GeometryCollection([MultiPoint([(100, 0)])]),
    ],
    ids=str,
)
@pytest.mark.parametrize("crs", [4326, 3857])
def test_a_closure_forces_the_way_round(shape, crs):
    assert along_ladder(shapes(shape).to_crs(crs)) == approx(700, abs=0.01)


@pytest.mark.parametrize("shape", [Point(200, -3), LineString([(200, -100), (200, 0)])], ids=str)
def test_closing_a_side_street_leaves_its_junction_open(shape):
    assert along_ladder(shapes(shape)) == approx(500, abs=0.01)
    assert there_and_back(LADDER, (-50, 0), (200, -60), avoid=shapes(shape)) is None


def test_a_road_stays_open_up_to_its_closure_from_both_sides():
    found = connection(LADDER, [(-50, 0)], [(90, 0), (110, 0)], avoid=points((100, 0)))
    assert found.districts[0].matrix()[0] == approx([0, 140, 940], abs=0.01)


def test_routes_stay_out_of_a_polygon_and_a_client_inside_is_served_from_its_edge():
    zone = box(60, -20, 140, 20)
    plan = quick_plan(points((-50, 0)), points((70, 0), (450, 0)), LADDER, avoid=shapes(zone))
    assert not plan.routes.intersects(zone).any()
    assert sorted(plan.stops.snap_m) == approx([0, 10.25], abs=0.01)


def test_a_hole_in_a_polygon_stays_open():
    ring = box(-900, -900, 900, 900).difference(box(-60, -10, 460, 10))
    assert along_ladder(shapes(ring)) == approx(500, abs=0.01)


def test_closures_that_close_nothing_are_named():
    idle = Point(100, 50), None, box(50, 20, 90, 60), Point(9e5, 0), Point(float("inf"), 0)
    log = Log()
    assert along_ladder(shapes(Point(200, -50), *idle), progress=log) == approx(500, abs=0.01)
    assert "no road is closed by features 1, 2, 3, 4, 5." in log.text
    assert along_ladder(shapes()) == approx(500, abs=0.01)


def test_closing_everything_says_so():
    with pytest.raises(InputError, match=r"no open road .* closures"):
        along_ladder(shapes(box(-900, -900, 900, 900)))


def test_closures_keep_the_turn_restrictions_and_stay_out_of_the_cache(osm):
    south, west = osm.way((0, -100), (0, 0)), osm.way((0, 0), (-100, 0))
    osm.way((0, 0), (0, 100))
    osm.restrict("no_left_turn", south, (0, 0), west)
    sites = osm.save(), (0, -50), (-50, 0)
    closures = points((0, 60), (0, -80), (-80, 0))
    assert there_and_back(*sites, avoid=closures) == approx((219.5, 100), abs=0.1)
    assert there_and_back(*sites) == approx((300, 100), abs=0.1)
