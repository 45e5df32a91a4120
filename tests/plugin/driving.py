"""Works the panel as a user would."""

from mdtsp.ui.panel.on_map import layers_of
from qgis.core import QgsProject, QgsVectorLayer

from tests.plugin.support import settle, wait_until


def choose(dock, **choices):
    """Fill in the form's rows, adding any layer to the project. The search is off unless asked."""
    for value in choices.values():
        if isinstance(value, QgsVectorLayer):
            QgsProject.instance().addMapLayer(value)
    settle()
    for name, value in ({"improve": False} | choices).items():
        if isinstance(value, QgsVectorLayer):
            dock.form.pickers[name].layers.setLayer(value)
        else:
            dock.form.rows[name].editor.set(value)


def finish(dock):
    wait_until(lambda: not dock.runner.busy)


def press_plan(dock):
    dock.plan_button.click()
    assert dock.runner.busy, problems(dock)
    finish(dock)
    assert dock.failure.text() == ""


def problems(dock):
    return {name: row.problem.text() for name, row in dock.form.rows.items() if row.problem.text()}


def plan_layers(dock):
    return layers_of(QgsProject.instance(), dock.results.plan.path)
