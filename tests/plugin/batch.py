"""`python -m tests.plugin.batch FOLDER` runs four rows in the batch dialog and prints its log.

It has a process of its own: outside the desktop program, that dialog cannot be disposed of safely.
"""

import os
import shutil
import sys

from tests.plugin import conftest  # isort: skip

from processing.gui.BatchAlgorithmDialog import BatchAlgorithmDialog
from qgis.core import QgsCoordinateReferenceSystem, QgsProcessingContext, QgsProject
from qgis.PyQt.QtWidgets import QTextEdit

from tests.plugin.support import layer_of, one_depot, scatter, square, wait_until


def main(folder):
    plugin = sys.modules["mdtsp"].classFactory(None)
    plugin.initProcessing()
    project, context = QgsProject.instance(), QgsProcessingContext()
    context.setProject(project)
    depots = project.addMapLayer(one_depot())
    rows = project.addMapLayers([square(), layer_of("nobody", []), square(), scatter(5)])
    rows[2].setCrs(QgsCoordinateReferenceSystem())
    registry = conftest.APPLICATION.processingRegistry()
    dialog = BatchAlgorithmDialog(registry.createAlgorithmById("mdtsp:planroutes"))
    table = dialog.mainWidget()
    table.addRow(len(rows) - table.batchRowCount())
    for row, clients in enumerate(rows):
        given = {"DEPOTS": depots.id(), "CLIENTS": clients.id(), "NO_IMPROVE": True}
        for name, value in given.items():
            table.wrappers[row][table.parameter_to_column[name]].setParameterValue(value, context)
        routes = table.tblParameters.cellWidget(row + 1, table.parameter_to_column["ROUTES"])
        routes.setValue(os.path.join(folder, f"{row}.gpkg"))

    dialog.runAlgorithm()
    log = dialog.findChild(QTextEdit, "txtLog")
    wait_until(lambda: "Batch execution completed" in log.toPlainText())
    print(log.toPlainText(), flush=True)
    shutil.rmtree(conftest.HOME, ignore_errors=True)
    os._exit(0)


if __name__ == "__main__":
    main(sys.argv[1])
