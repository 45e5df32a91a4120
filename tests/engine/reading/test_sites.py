"""Awkward depots and clients, planned from Python and from the command line."""

import json
import subprocess
import sys
from itertools import pairwise

import geopandas
import numpy as np
import pyogrio
import pytest
import shapely
from geopandas import GeoDataFrame
from pyproj import Geod

from mdtsp_core import InputError, plan
from mdtsp_core.cli import main
from tests.engine.reading.samples import LONLAT, NAMES, Log, clients, points, save_as, saved
from tests.support.data import ROOT

EARTH = Geod(ellps="WGS84")
DEPOTS = [(-71.1, 42.37), (-71.135, 42.392)]
ON_DEPOT, ELSEWHERE = DEPOTS[0], (-71.11, 42.375)


def checked(routes, stops, skipped, depots, count):
    """The total length, recomputed from the stops, once the layers are found to agree."""
    assert len(stops) + len(skipped) == count
    homes = depots.to_crs(4326).set_index("depot_no").geometry
    total_m = 0
    for route in routes.to_crs(4326).itertuples():
        own = stops[stops.route == route.route].sort_values("seq").to_crs(4326)
        assert list(own.seq) == list(range(1, route.stops + 1))
        tour = [homes[route.depot_no], *own.geometry, homes[route.depot_no]]
        length_m = sum(EARTH.inv(a.x, a.y, b.x, b.y)[2] for a, b in pairwise(tour))
        assert route.length_m == pytest.approx(length_m, rel=1e-6, abs=0.01)
        assert EARTH.geometry_length(route.geometry) == pytest.approx(length_m, rel=1e-6, abs=0.01)
        total_m += length_m
    assert routes.stops.sum() == len(stops)
    return total_m


class Run:
    """One plan, with its layers checked."""

    def __init__(self, layers, summary, log, count):
        self.routes, self.stops, self.skipped, self.depots = layers
        self.log, self.cost = log, summary["cost"]
        assert self.cost == pytest.approx(checked(*layers, count), rel=1e-6, abs=0.01)
        assert summary["lower_bound"] <= self.cost + 1e-6


@pytest.fixture(params=["python", "command line"])
def run(request, tmp_path, capsys):
    def in_python(depots, clients, count, **options):
        log = Log()
        made = plan(depots, clients, improve=False, progress=log, **options)
        layers = made.routes, made.stops, made.skipped, made.depots
        return Run(layers, made.summary, "\n".join(log.notes + log.warnings), count)

    def on_command_line(depots, clients, count, **options):
        output = tmp_path / "Plän 計画.gpkg"
        for role, source in [("depots", depots), ("clients", clients)]:
            if isinstance(source, GeoDataFrame):
                source.to_file(tmp_path / f"{role}.gpkg", FID="key", GEOMETRY_NAME="shape")
                source = tmp_path / f"{role}.gpkg"
            options[role] = source
        flags = [f"--{name.replace('_', '-')}={value}" for name, value in options.items()]
        status = main(["plan", "--no-improve", "--json", f"--output={output}", *flags])
        printed = capsys.readouterr()
        if status == 2:
            raise InputError(printed.err)
        names = "routes", "stops", "skipped", "depots"
        layers = [geopandas.read_file(output, layer=name) for name in names]
        return Run(layers, json.loads(printed.out), printed.err, count)

    chosen = in_python if request.param == "python" else on_command_line
    return lambda depots, clients, count=None, **options: chosen(
        depots, clients, len(clients) if count is None else count, **options
    )


@pytest.fixture(scope="module")
def clean():
    return plan(points(DEPOTS), clients(), improve=False, id_field="name")


def assert_same_plan(made, clean):
    assert made.cost == pytest.approx(clean.summary["cost"], rel=1e-6)
    assert list(made.stops.client_id) == list(clean.stops.client_id)


def shapes(*wkt):
    with np.errstate(invalid="ignore"):
        geometry = shapely.from_wkt(wkt)
    return GeoDataFrame({"name": list("abcdefghijklmnop"[: len(wkt)])}, geometry=geometry, crs=4326)


@pytest.mark.parametrize(
    ("depots", "sites"),
    [
        pytest.param(DEPOTS, [ELSEWHERE] * 5, id="clients at one spot"),
        pytest.param(DEPOTS, [ON_DEPOT, ELSEWHERE], id="a client on a depot"),
        pytest.param([ON_DEPOT] * 2, LONLAT, id="depots at one spot"),
        pytest.param([ON_DEPOT] * 2, [ON_DEPOT] * 3, id="everything at one spot"),
        pytest.param(DEPOTS[:1], LONLAT[:1], id="one client"),
        pytest.param(DEPOTS[:1], LONLAT[:2], id="two clients"),
        pytest.param([(5, 50)], [(5, 50 + step / 100) for step in range(-3, 5)], id="a line"),
        pytest.param(LONLAT, DEPOTS[:1], id="more depots than clients"),
    ],
)
def test_each_client_is_its_own_stop(run, depots, sites):
    made = run(points(depots), points(sites, n=range(len(sites))), id_field="n")
    assert sorted(made.stops.client_id) == list(range(len(sites)))
    assert len(made.depots) == len(depots)


def test_empty_layers_are_named_together(run):
    with pytest.raises(InputError, match=r"(?s)depots layer.* is empty.*clients layer.* is empty"):
        run(clients()[:0], clients()[:0])


def test_clients_without_a_position_are_skipped(run):
    layer = shapes(
        "POINT (-71.11 42.37)", None, "POINT EMPTY", "POLYGON EMPTY", "POINT (inf 42)",
        "LINESTRING (-71 42, nan 42)", "POINT (-71 95)", "POINT (0 0)", "POINT (-71.12 42.38)",
        "POINT (nan nan)", "POINT Z (-71.13 42.38 nan)", "LINESTRING (-71 42, -1e308 1e308)",
    )  # fmt: skip
    made = run(points(DEPOTS), layer, id_field="name")
    assert sorted(made.stops.client_id) == ["a", "i", "k"]
    reasons = dict(zip(made.skipped.client_id, made.skipped.reason, strict=True))
    words = ["no position", "empty", "empty", "not finite", "not finite", "impossible", "0, 0"]
    assert "not finite" in reasons["l"]
    for name, word in zip("bcdefgh", words, strict=True):
        assert word in reasons[name]


def test_zero_zero_is_a_place_among_its_like(run):
    assert len(run(points([(0.1, 0)]), points([(0, 0), (0, 0.1)])).stops) == 2


def test_a_depot_without_a_position_is_not_used(run):
    made = run(shapes(None, "POINT (-71.1 42.37)"), clients(), depot_id_field="name")
    assert list(made.routes.depot_id) == ["b"]
    assert 'Depot "a" is not used' in made.log


def test_any_geometry_is_one_stop_on_the_feature(run):
    layer = shapes(
        "MULTIPOINT (0 0, 4 0, 4 4)", "POINT Z (1 1 90)", "POINT Z (2 1 7)",
        "POLYGON ((0 0, 9 0, 9 9, 0 9, 0 0), (1 1, 8 1, 8 8, 1 8, 1 1))",
        "LINESTRING (0 0, 0 5, 5 5)", "MULTILINESTRING ((0 0, 0 1), (5 5, 5 8))",
        "POLYGON ((0 0, 4 4, 4 0, 0 4, 0 0))", "LINESTRING (3 3, 3 3)",
        "GEOMETRYCOLLECTION (POINT (7 7), LINESTRING (1 2, 3 4))", "POLYGON ((1 1, 2 2, 3 3, 1 1))",
        "MULTILINESTRING (EMPTY, (1 5, 2 5))",
    ).set_crs(32619, allow_override=True)  # fmt: skip
    made = run(points([(5, 5)], 32619), layer, id_field="name")
    stops = made.stops.sort_values("client_id").geometry.to_numpy()
    assert (shapely.distance(stops, layer.geometry.to_numpy()) < 1e-6).all()
    assert set(shapely.get_type_id(stops)) == {0}
    assert "counts as one stop" in made.log
    assert "Z and M values are ignored" in made.log


def test_measured_points(tmp_path):
    layer = shapes("POINT M (-71.11 42.38 7)")
    wkb = shapely.to_wkb(layer.geometry.to_numpy(), flavor="iso")
    pyogrio.raw.write(tmp_path / "a.gpkg", wkb, [], [], geometry_type="Unknown", crs="EPSG:4326")
    for source in layer, tmp_path / "a.gpkg":
        stops = plan(points(DEPOTS), source, improve=False).stops
        assert list(stops.geometry.to_wkt()) == ["POINT (-71.11 42.38)"]


@pytest.mark.parametrize(
    ("depot_crs", "client_crs"), [(26986, 2249), (3857, 4326), (2249, 3857), (4269, 32619)]
)
def test_any_crs_gives_the_same_plan(run, clean, depot_crs, client_crs):
    made = run(points(DEPOTS).to_crs(depot_crs), clients().to_crs(client_crs), id_field="name")
    assert made.cost == pytest.approx(clean.summary["cost"], rel=1e-3)
    assert list(made.stops.client_id) == list(clean.stops.client_id)
    assert made.routes.crs == made.stops.crs == made.depots.crs == client_crs


@pytest.mark.parametrize("crs", [4326, 3857, 3460])
def test_across_the_180th_meridian(run, crs):
    sites = points([(179.9, -16.8), (-179.9, -16.7), (-179.95, -16.9), (180.02, -16.6)])
    made = run(points([(179.95, -16.85)]), sites.to_crs(crs))
    assert made.cost < 120_000
    west, _, east, _ = made.routes.total_bounds
    assert east - west < (1 if crs == 4326 else 100_000)


def test_a_province(run):
    sites = np.random.default_rng(0).uniform((-95, 42), (-74, 56), (40, 2))
    made = run(points(sites[:3]), points(sites[3:]).to_crs(3857))
    assert len(made.stops) == 37
    assert "km or more" not in made.log


@pytest.mark.filterwarnings("ignore:'crs' was not provided")
@pytest.mark.parametrize("kind", ["frame", ".shp", ".csv"])
def test_no_crs_is_an_error_until_one_is_given(run, clean, tmp_path, kind):
    source = clients().to_crs(26986).set_crs(None, allow_override=True)
    if kind == ".shp":
        source = save_as(source, tmp_path / "a.shp")
    elif kind == ".csv":
        source.get_coordinates().assign(name=NAMES).to_csv(source := tmp_path / "a.csv")
    with pytest.raises(InputError, match=r"clients layer.* no known CRS.*--crs"):
        run(points(DEPOTS), source, 4)
    with pytest.raises(InputError, match="not a known map CRS"):
        run(points(DEPOTS), source, 4, crs="Mercator, I think")
    assert_same_plan(run(points(DEPOTS), source, 4, crs="EPSG:26986", id_field="name"), clean)


def test_metres_labelled_as_degrees_are_refused(run):
    with pytest.raises(InputError, match=r"clients layer.* impossible in WGS 84"):
        run(points(DEPOTS), clients().to_crs(26986).set_crs(4326, allow_override=True))


def test_degrees_labelled_as_metres_give_a_warning(run):
    assert "look like degrees" in run(points(DEPOTS, 26986), points(LONLAT, 26986)).log


@pytest.mark.parametrize("swapped", [slice(1), slice(None)])
def test_swapped_axes_on_straight_lines_give_a_warning(run, swapped):
    sites = LONLAT.copy()
    sites[swapped] = sites[swapped, ::-1]
    log = run(points(DEPOTS), points(sites)).log
    assert "km or more from any feature of the depots layer" in log


def test_swapped_axes_on_roads_are_refused_with_the_distance():
    roads = GeoDataFrame(geometry=[shapely.LineString([*DEPOTS, *LONLAT])], crs=4326)
    with pytest.raises(InputError, match=r"(?s)clients layer.*\d km"):
        plan(points(DEPOTS), points(LONLAT[:, ::-1]), roads, improve=False)


@pytest.mark.parametrize("ids", [["007", "007", None, "7"], [5, 5, 2**60 + 1, -1]])
def test_ids_are_kept_as_typed(run, ids):
    made = run(points(DEPOTS), points(LONLAT, code=ids, n=range(4)), id_field="code")
    kept = made.stops.sort_values("n").client_id
    assert list(kept.astype(object).where(kept.notna(), None)) == ids


def test_a_missing_id_field_lists_the_fields(run):
    with pytest.raises(InputError, match=r'no field "title".*--id-field.*name'):
        run(points(DEPOTS), clients(), id_field="title")


def test_fields_named_like_the_plans_own_survive(run, tmp_path):
    names = ["route", "seq", "fid", "geom", "geometry", "client_id", "Route", "reason"]
    rows = [f"{lat},{lon},{','.join(f'{name}!' for name in names)}" for lon, lat in LONLAT]
    path = saved(tmp_path / "a.csv", "\n".join([f"lat,lon,{','.join(names)}", *rows, ""]))
    made = run(points(DEPOTS), path, 4)
    assert sorted(made.stops.client_id) == [1, 2, 3, 4]
    assert {f"{name}!" for name in names} <= set(made.stops.iloc[0])


def table(separator=",", mark=".", header=("name", "lat", "lon"), above="", between="\n"):
    quoted = ['"{}"'.format(name.replace('"', '""')) for name in NAMES]
    numbers = [[str(value).replace(".", mark) for value in row[::-1]] for row in LONLAT]
    rows = [header, *([name, *at] for name, at in zip(quoted, numbers, strict=True))]
    return above + "".join(separator.join(row) + between for row in rows)


SAVED_AS = {
    "semicolons.csv": table(";", ","),
    "bom.csv": table().encode("utf-8-sig"),
    "unicode.txt": table("\t", between="\r\n").encode("utf-16"),
    "windows.csv": table(";", ",").encode("cp1252"),
    "mac.csv": table(between="\r"),
    "title.csv": table(above="Hydrants, spring round\n\n"),
    "blank rows.csv": table(between="\n\n,,\n"),
    "headers.csv": table(header=(" Name ", "LAT", " Longitude")),
    "tabs.txt": table("\t"),
}


@pytest.mark.parametrize("name", SAVED_AS)
def test_a_table_as_saved_gives_the_same_plan(run, clean, tmp_path, name):
    path = saved(tmp_path / name, SAVED_AS[name])
    assert_same_plan(run(points(DEPOTS), path, 4, id_field="name"), clean)


@pytest.mark.parametrize("suffix", [".gpkg", ".shp", ".geojson", ".kml", ".gpx", ".csv", ".xlsx"])
def test_every_format_gives_the_same_plan(run, clean, tmp_path, suffix):
    depots = save_as(points(DEPOTS, name=["a", "b"]), tmp_path / f"Dépôts 東京{suffix}")
    sites = save_as(clients(), tmp_path / f"Клиенты{suffix}")
    assert_same_plan(run(depots, sites, 4, id_field="name"), clean)


def test_the_command_reports_both_layers_without_a_traceback(tmp_path):
    depots = saved(tmp_path / "dépôts.csv", "x,y\n231000,902000\n")
    sites = saved(tmp_path / "sites.geojson", '{"type": "FeatureCollection", "feat')
    flags = ["--depots", depots, "--clients", sites, "--output", tmp_path / "plan.gpkg"]
    done = subprocess.run(
        [sys.executable, "-X", "utf8", "-m", "mdtsp_core", "plan", *flags],
        cwd=ROOT, capture_output=True, encoding="utf-8",
    )  # fmt: skip
    assert done.returncode == 2
    assert all(words in done.stderr for words in ("dépôts.csv", "--crs", "cut short"))
    assert "Traceback" not in done.stderr
    assert not (tmp_path / "plan.gpkg").exists()
