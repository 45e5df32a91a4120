"""Runs from the panel that are stopped, cancelled or cut short."""

import os
import signal
import threading

import pytest
from qgis.core import QgsApplication, QgsProcessingAlgRunnerTask, QgsProcessingContext, QgsTask
from qgis.PyQt.QtCore import Qt

from tests.plugin.driving import choose, finish, plan_layers, press_plan
from tests.plugin.support import (
    Feedback,
    engines,
    layer_of,
    one_depot,
    scatter,
    scratch_folders,
    square,
    values,
    wait_until,
)

LONG = {"improve": True, "time_limit": 3600}


@pytest.fixture
def running(dock):
    """The panel in the middle of a long run. Afterwards, nothing of that run may be left."""
    before = scratch_folders()
    choose(dock, depots=one_depot(), clients=scatter(3000), **LONG)
    dock.plan_button.click()
    wait_until(engines)
    yield dock
    wait_until(lambda: QgsApplication.taskManager().countActiveTasks() == 0)
    assert (engines(), scratch_folders()) == ([], before)


def test_cancel(running, project):
    running.runner.cancel_button.click()
    finish(running)
    assert (running.failure.text(), project.count()) == ("", 2)
    assert running.plan_button.isVisible()


def test_cancel_from_the_task_list_as_when_qgis_closes(running, project):
    QgsApplication.taskManager().cancelAll()
    finish(running)
    assert (running.failure.text(), project.count()) == ("", 2)


def test_the_engine_is_killed(running, project):
    os.kill(engines()[0], signal.SIGKILL)
    finish(running)
    assert "ended from outside" in running.failure.text()
    assert project.count() == 2


def test_the_plugin_is_unloaded(running, plugin):
    plugin.unload()
    assert engines() == []


def test_another_project_is_opened(running, project):
    project.clear()
    finish(running)
    assert project.count() == 0


def test_cancel_while_the_run_waits_for_a_free_thread(dock):
    manager, release = QgsApplication.taskManager(), threading.Event()
    others = [
        QgsTask.fromFunction("other", lambda _: release.wait()) for _ in range(os.cpu_count())
    ]
    try:
        for task in others:
            manager.addTask(task)
        choose(dock, depots=one_depot(), clients=square())
        dock.plan_button.click()
        dock.runner.cancel_button.click()
        wait_until(lambda: not dock.runner.busy, 60)
    finally:
        release.set()
        wait_until(lambda: manager.countActiveTasks() == 0)
    assert dock.results.plan is None


def test_stop_and_keep_the_best_plan(dock):
    choose(dock, depots=one_depot(), clients=scatter(3000), **LONG)
    dock.plan_button.click()
    assert not dock.runner.stop_button.isEnabled()
    wait_until(lambda: dock.runner.stop_button.isEnabled() and "Best" in dock.runner.detail.text())
    assert dock.runner.heading.text() == "Shortening the routes…"
    best_km = float(dock.runner.detail.text().split()[-2].replace(",", ""))
    dock.runner.stop_button.click()
    finish(dock)
    assert plan_layers(dock)["stops"].featureCount() == 3000
    assert dock.results.plan.summary["cost"] / 1000 <= best_km * 1.001 + 0.1


def test_the_inputs_may_be_removed_during_a_run(dock, project):
    choose(dock, depots=one_depot(), clients=square())
    dock.plan_button.click()
    project.removeAllMapLayers()
    finish(dock)
    assert sorted(values(plan_layers(dock)["stops"], "client_id")) == ["a", "b", "c"]


def test_a_failure_shows_as_plain_text_and_the_next_run_works(dock):
    choose(dock, depots=layer_of("<b>yards</b>", [(None, "lost")]), clients=square())
    dock.plan_button.click()
    finish(dock)
    assert '"<b>yards</b>" has a position' in dock.failure.text()
    assert dock.failure.textFormat() == Qt.TextFormat.PlainText
    choose(dock, depots=one_depot())
    press_plan(dock)


def start_in_the_background(clients, **more):
    """As the toolbox does. Returns a list that gets (succeeded, results), and what must live."""
    algorithm = QgsApplication.processingRegistry().algorithmById("mdtsp:planroutes")
    parameters = {"DEPOTS": one_depot(), "CLIENTS": clients, "ROUTES": "memory:", **more}
    context, feedback, ended = QgsProcessingContext(), Feedback(), []
    task = QgsProcessingAlgRunnerTask(algorithm, parameters, context, feedback)
    task.executed.connect(lambda *outcome: ended.append(outcome))
    QgsApplication.taskManager().addTask(task)
    return ended, (parameters, context, feedback)


def test_two_runs_at_once(dock):
    ended, _alive = start_in_the_background(scatter(7), NO_IMPROVE=True)
    choose(dock, depots=one_depot(), clients=square())
    press_plan(dock)
    wait_until(lambda: ended)
    assert (ended[0][1]["SERVED_COUNT"], dock.results.plan.summary["served"]) == (7, 3)


def test_unloading_ends_a_run_from_the_toolbox(plugin):
    before = scratch_folders()
    ended, _alive = start_in_the_background(scatter(3000), TIME_LIMIT=3600)
    wait_until(engines)
    plugin.unload()
    wait_until(lambda: ended)
    assert (ended[0][0], engines(), scratch_folders()) == (False, [], before)
