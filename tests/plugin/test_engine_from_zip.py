"""From the zip to a city's routes in a clean profile, with the real libraries from pip's index."""

import os
import shutil
import subprocess
import zipfile

from qgis.core import QgsVectorLayer

from tests.plugin.support import values
from tests.support.data import ROOT, real_data

# Debian 12's qgis_process is a wrapper that does not work.
QGIS_PROCESS = shutil.which("qgis_process.bin") or "qgis_process"
CAMBRIDGE_LOWER_BOUND_M = 206_772


def test_a_new_user_plans_cambridge(tmp_path):
    city = real_data("cambridge")
    home = tmp_path / "Zoë's 地図"
    profile = home / "profiles" / "default"
    subprocess.run([ROOT / "scripts" / "package", tmp_path / "mdtsp.zip"], check=True)
    with zipfile.ZipFile(tmp_path / "mdtsp.zip") as archive:
        archive.extractall(profile / "python" / "plugins")
    variables = {**os.environ, "QGIS_CUSTOM_CONFIG_PATH": str(home), "LC_ALL": "C.UTF-8"}
    variables |= {"PYTHONHOME": "/usr", "PROJ_LIB": "/usr/share/proj"}  # as launchers set them
    del variables["MDTSP_ENGINE_PYTHON"]

    def qgis_process(*arguments, succeeds=True):
        run = subprocess.run([QGIS_PROCESS, *arguments], env=variables, capture_output=True)
        said = (run.stdout + run.stderr).decode()
        assert (run.returncode == 0) == succeeds, said
        return said

    plan = ["run", "mdtsp:planroutes", "--", f"DEPOTS={city}/fire_stations.geojson"]
    plan += [f"CLIENTS={city}/hydrants.geojson", f"ROADS={city}/centerlines.geojson"]
    plan += ["DIRECTION_FIELD=Direction", "NO_IMPROVE=true", f"HTML={home}/plan.html"]
    plan += [f"{name}={home}/{name.lower()}.gpkg" for name in ("ROUTES", "STOPS", "SKIPPED")]
    qgis_process("plugins", "enable", "mdtsp")
    assert "not set up" in qgis_process(*plan, succeeds=False)

    qgis_process("run", "mdtsp:setupengine")
    compiled = set(profile.rglob("*.nbc"))
    qgis_process(*plan)

    assert compiled and all(path.is_relative_to(profile / "mdtsp-engine") for path in compiled)
    assert set(profile.rglob("*.nbc")) == compiled, "the self-test leaves kernels to compile"
    hydrants = QgsVectorLayer(str(city / "hydrants.geojson")).featureCount()
    served = values(home / "stops.gpkg", "client_id")
    assert len(served) == len(set(served)) == hydrants
    length_m = sum(values(home / "routes.gpkg", "length_m"))
    assert CAMBRIDGE_LOWER_BOUND_M < length_m < 2 * CAMBRIDGE_LOWER_BOUND_M
    assert "leaflet" in (home / "plan.html").read_text(encoding="utf-8").lower()

    qgis_process("run", "mdtsp:setupengine", "--", "ACTION=2")
    assert not (profile / "mdtsp-engine").exists()
