"""Plans on real streets, judged from the output lines and the raw data."""

import dataclasses
import math
from collections import defaultdict
from functools import cache
from itertools import pairwise

import geopandas
import networkx as nx
import numpy as np
import pytest
import shapely

from mdtsp_core import Progress
from mdtsp_core.options import Options
from mdtsp_core.roads.connect import Placed, connect
from mdtsp_core.roads.osm.tags import Rules
from tests.engine.roads.legality import RawOsm, Step, Streets
from tests.engine.roads.maps import quick_plan, shapes, tagged_nodes
from tests.support.data import real_data

CITIES = {
    "helsinki": (32635, ("amenity", "taxi"), ("highway", "street_lamp")),
    "andorra": (32631, ("amenity", "fuel"), ("highway", "bus_stop")),
    "milan": (32632, ("amenity", "fuel"), ("highway", "bus_stop")),
}


@cache
def city(name):
    crs, depots, clients = CITIES[name]
    path = real_data(f"osm/{name}.osm.pbf")
    return tagged_nodes(path, *depots), tagged_nodes(path, *clients), path, RawOsm(path, crs)


@cache
def cambridge():
    names = "fire_stations", "hydrants", "centerlines"
    layers = [geopandas.read_file(real_data(f"cambridge/{name}.geojson")) for name in names]
    return [layer.to_crs(26986) for layer in layers]


def legal_steps(streets, field, along, against):
    """The steps of a line layer, between nodes that are their own coordinates."""
    steps = []
    for way, (line, direction) in enumerate(zip(streets.geometry, streets[field], strict=True)):
        for part in shapely.get_parts(line):
            for start, end in pairwise(part.coords):
                steps += [Step((way,), start, end)] * (direction != against)
                steps += [Step((way,), end, start)] * (direction != along)
    return steps


def assert_follows(plan, steps):
    """Only the links that bridge gaps of up to half a metre may leave the streets."""
    streets = Streets(steps, {node: node for step in steps for node in step[1:3]})
    for line in plan.routes.geometry:
        lengths = np.hypot(*np.diff(shapely.get_coordinates(line), axis=0).T)
        astray = [step is None for step in streets.match(line)]
        assert lengths[astray].max(initial=0) <= 0.51
        assert line.is_closed


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("helsinki", {}),
        ("helsinki", {"travel_mode": "bike"}),
        ("helsinki", {"travel_mode": "walk"}),
        ("andorra", {}),
        ("andorra", {"minimize": "time"}),
        ("milan", {}),
    ],
)
def test_osm_routes_are_legal(name, options):
    depots, clients, path, raw = city(name)
    plan = quick_plan(depots, clients, path, **options)
    assert len(plan.stops) + len(plan.skipped) == len(clients)
    assert len(plan.skipped) < 0.01 * len(clients)
    assert raw.offences(plan, options.get("travel_mode", "drive")) == []
    if "travel_mode" not in options:
        assert raw.stops_in_forbidden_places(plan) == []
    drawn_m = plan.routes.to_crs(raw.crs).length.sum()
    assert plan.routes.length_m.sum() == pytest.approx(drawn_m, rel=1e-3)


def test_stops_on_the_very_junctions_with_bans_hide_no_turn():
    depots, _, path, raw = city("helsinki")
    vias = [raw.xy[n] for _, members in raw.relations for n in members["via", "n"] if n in raw.xy]
    clients = shapes(*shapely.points(vias), crs=raw.crs)
    assert len(clients) > 30
    assert raw.offences(quick_plan(depots, clients, path)) == []


def test_the_judge_finds_each_kind_of_offence(cache, monkeypatch):
    depots, clients, path, raw = city("helsinki")
    monkeypatch.setattr(Rules, "restriction", lambda *_: None)
    plan = quick_plan(depots, clients, path)
    assert any(offence[0].startswith(("no_", "only_")) for offence in raw.offences(plan))
    backwards = dataclasses.replace(plan, routes=plan.routes.set_geometry(plan.routes.reverse()))
    assert "no way" in {offence[0] for offence in raw.offences(backwards)}


def test_cambridge_serves_every_hydrant_once_and_obeys_every_one_way():
    stations, hydrants, streets = cambridge()
    plan = quick_plan(stations, hydrants, streets, direction_field="Direction")
    assert sorted(plan.stops.client_id) == list(range(1960))
    assert_follows(plan, legal_steps(streets, "Direction", "1", "-1"))
    for route, line in zip(plan.routes.route, plan.routes.geometry, strict=True):
        stops, legs = (layer[layer.route == route] for layer in (plan.stops, plan.legs))
        kerbs = shapely.get_point(legs.geometry.array, -1)[:-1]
        assert shapely.distance(kerbs, line).max() < 1e-3
        assert shapely.distance(kerbs, stops.geometry.array) == pytest.approx(
            stops.snap_m, abs=0.02
        )
    assert plan.summary["cost"] == pytest.approx(plan.routes.length.sum(), rel=1e-3)
    assert plan.summary["lower_bound"] < 210_367 < 1.01 * plan.summary["cost"]  # the best known


def test_cambridge_matrix_against_networkx():
    stations, hydrants, streets = cambridge()
    hydrants = hydrants[::60]
    steps = legal_steps(streets, "Direction", "1", "-1")
    graph = nx.DiGraph((step.start, step.end) for step in steps)
    graph = graph.subgraph(max(nx.strongly_connected_components(graph), key=len)).copy()
    sites = [*stations.geometry, *hydrants.geometry]
    edges = list(graph.edges)
    segments, xy = shapely.linestrings(edges), {node: node for node in graph}
    stops_on = defaultdict(list)
    for number, site in enumerate(sites):
        nearest = shapely.distance(segments, site).argmin()
        xy[number] = shapely.shortest_line(segments[nearest], site).coords[0]
        stops_on[frozenset(edges[nearest])].append(number)
    for start, end in edges:
        stops = sorted((math.dist(start, xy[at]), at) for at in stops_on[frozenset((start, end))])
        nx.add_path(graph, [start, *(at for _, at in stops), end])
    for start, end, data in graph.edges(data=True):
        data["weight"] = math.dist(xy[start], xy[end])
    rows = (nx.single_source_dijkstra_path_length(graph, start) for start in range(len(sites)))
    expected = np.array([[row[end] for end in range(len(sites))] for row in rows])

    layers = (Placed("", x.to_crs(4326).get_coordinates().to_numpy()) for x in (stations, hydrants))
    options = Options(direction_field="Direction", join_tolerance=0)
    [district] = connect(streets, *layers, None, options, Progress()).districts
    assert district.matrix() == pytest.approx(expected, rel=1e-4, abs=1)


def test_a_shapefile_whose_directions_hold_the_text_null():
    path = real_data("layers/roads_33S.shp")
    streets = geopandas.read_file(path)
    sites = shapes(*streets.interpolate(0.5, normalized=True), crs=streets.crs)
    plan = quick_plan(sites[::60], sites, path, direction_field="ONEWAY")
    assert len(plan.stops) + len(plan.skipped) == len(sites)
    assert len(plan.stops) > 0.9 * len(sites)
    assert_follows(plan, legal_steps(streets, "ONEWAY", "yes", "-1"))
