"""The algorithm in QGIS's own dialogs, and in qgis_process."""

import json
import os
import shutil
import signal
import subprocess
import sys

import pytest
from mdtsp.mdtsp_core.options import Options
from mdtsp.ui.processing.parameters import read_options
from qgis.core import QgsProcessingContext

from tests.plugin.support import (
    ROOT,
    engines,
    is_engine,
    one_depot,
    save,
    scatter,
    settle,
    square,
    values,
    wait_until,
)
from tests.support.data import real_data


def test_the_toolbox_dialog_leaves_unset_options_unset(provider, project):
    from processing.gui.AlgorithmDialog import AlgorithmDialog

    depots, clients = project.addMapLayers([one_depot(), square()])
    algorithm = provider.algorithm("planroutes").create()
    dialog = AlgorithmDialog(algorithm)
    dialog.setParameters({"DEPOTS": depots.id(), "CLIENTS": clients.id()})
    parameters = dialog.createProcessingParameters()
    context = QgsProcessingContext()
    context.setProject(project)
    assert algorithm.checkParameterValues(parameters, context)[0]
    assert Options(**read_options(algorithm, Options, parameters, context)) == Options()
    assert not any(parameters.get(name) for name in ("ROADS", "AVOID", "PLAN", "HTML", "LEGS"))
    dialog.deleteLater()
    settle()


def test_a_batch_goes_on_after_bad_rows(tmp_path):
    log = subprocess.check_output(
        [sys.executable, "-m", "tests.plugin.batch", tmp_path],
        cwd=ROOT,
        env=os.environ | {"TMPDIR": str(tmp_path)},
        timeout=600,
    )
    assert b'"nobody" is empty' in log
    assert b'"clients" has no CRS' in log
    found = {path.name: values(path, "stops") for path in tmp_path.glob("*.gpkg")}
    assert found == {"0.gpkg": [3], "3.gpkg": [5]}


@pytest.fixture(scope="module")
def qgis_process(tmp_path_factory):
    """Starts qgis_process in a clean profile that holds the plugin."""
    home = tmp_path_factory.mktemp("Zoë 名")
    plugins = home / "profiles" / "default" / "python" / "plugins"
    plugins.mkdir(parents=True)
    (plugins / "mdtsp").symlink_to(ROOT)  # A copy would have to compile the engine again.
    program = shutil.which("qgis_process.bin") or "qgis_process"  # Debian 12's wrapper is broken.
    variables = os.environ | {
        "QGIS_CUSTOM_CONFIG_PATH": str(home),
        "LC_ALL": "C.UTF-8",
        "PATH": "/usr/bin:/bin",
    }

    def start(*arguments, folder=home):
        more = {"TMPDIR": str(folder)}
        return subprocess.Popen(
            [program, *map(str, arguments)],
            cwd=folder,
            env=variables | more,
            text=True,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
        )

    start("plugins", "enable", "mdtsp").communicate()
    return start


def test_cambridge_through_qgis_process(qgis_process, tmp_path):
    city = real_data("cambridge")
    run = qgis_process(
        "run", "mdtsp:planroutes", "--json", "--",
        f"DEPOTS={city / 'fire_stations.geojson'}", f"CLIENTS={city / 'hydrants.geojson'}",
        f"ROADS={city / 'centerlines.geojson'}", "DIRECTION_FIELD=Direction", "MINIMIZE=distance",
        "NO_IMPROVE=true", "ROUTES=routes.gpkg", "STOPS=stops.gpkg", "PLAN=plan.gpkg",
        folder=tmp_path,
    )  # fmt: skip
    printed, errors = run.communicate()
    assert run.returncode == 0, errors
    results = json.loads(printed)["results"]
    hydrants = values(city / "hydrants.geojson", "GlobalID")
    assert sorted(values(tmp_path / "stops.gpkg", "GlobalID")) == sorted(hydrants)
    assert results["LOWER_BOUND"] < 210_367  # the best known plan
    assert results["COST"] > 206_772  # a bound from other software
    assert (tmp_path / "plan.gpkg").is_file()


def test_a_failure_in_qgis_process_is_a_message_and_an_exit_status(qgis_process, tmp_path):
    depots, clients = save(one_depot(), tmp_path / "d.gpkg"), save(square(), tmp_path / "c.gpkg")
    run = qgis_process(
        "run", "mdtsp:planroutes", "--", f"DEPOTS={depots}", f"CLIENTS={clients}",
        "NO_IMPROVE=true", "ROUTES=routes.gpkg", "STOPS=c.gpkg/stops.gpkg", folder=tmp_path,
    )  # fmt: skip
    printed = "".join(run.communicate())
    assert run.returncode == 1
    assert "stops.gpkg" in printed and "Traceback" not in printed
    assert not (tmp_path / "routes.gpkg").exists()


def test_the_engine_ends_and_tidies_up_when_qgis_dies(qgis_process, tmp_path):
    depots, clients = (
        save(one_depot(), tmp_path / "d.gpkg"),
        save(scatter(3000), tmp_path / "c.gpkg"),
    )
    with qgis_process(
        "run", "mdtsp:planroutes", "--", f"DEPOTS={depots}", f"CLIENTS={clients}",
        "TIME_LIMIT=3600", "ROUTES=routes.gpkg", folder=tmp_path,
    ) as run:  # fmt: skip
        wait_until(lambda: engines(run.pid))
        (engine,) = engines(run.pid)
        wait_until(lambda: len(os.listdir(f"/proc/{engine}/task")) > 1)  # It has read its job.
        run.send_signal(signal.SIGKILL)
    wait_until(lambda: not is_engine(engine))
    assert sorted(path.name for path in tmp_path.rglob("*.gpkg")) == ["c.gpkg", "d.gpkg"]
