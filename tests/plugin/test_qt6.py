"""Nothing in the plugin is for Qt5 only. Names are looked up in a real PyQt6, in .venv."""

import ast
import enum
import importlib
import json
import subprocess
from functools import reduce

import pytest

from tests.support.data import ROOT

SOURCES = [ROOT / "__init__.py", ROOT / "plugin.py", *sorted((ROOT / "ui").rglob("*.py"))]
QT_MODULES = ["QtCore", "QtGui", "QtWidgets", "QtNetwork", "QtXml", "QtSvg"]
# qgis.PyQt provides these on both versions.
PROVIDED_BY_QGIS = ("QtWidgets.QAction", "QtWidgets.QShortcut", "QtCore.QVariant.")

ASK_PYQT6 = """
import functools, importlib, json, sys, PyQt6
modules, names = json.load(sys.stdin)
modules = [importlib.import_module(f"PyQt6.{name}") for name in modules]
step = lambda owner, part: getattr(owner, part, None)
absent = [name for name in names if functools.reduce(step, name.split("."), PyQt6) is None]
members = {name for module in modules for item in vars(module).values() for name in dir(item)}
print(json.dumps([absent, list(members)]))
"""


def qgis_names(tree):
    """Each use of something from qgis, in full: qgis.PyQt.QtCore.Qt.AlignmentFlag.AlignLeft."""
    imported = {
        alias.asname or alias.name: f"{node.module}.{alias.name}"
        for node in ast.walk(tree)
        if isinstance(node, ast.ImportFrom) and (node.module or "").startswith("qgis")
        for alias in node.names
    }
    yield from imported.values()
    for node in ast.walk(tree):
        if isinstance(node, ast.Attribute):
            first, *rest = ast.unparse(node).split(".")
            if first in imported and all(map(str.isidentifier, rest)):
                yield ".".join([imported[first], *rest])


def is_unscoped_enum(name):
    """Such as Qgis.Info, which Qt6 builds know only as Qgis.MessageLevel.Info."""
    package, module, *parts = name.split(".")
    if module not in ("core", "gui") or len(parts) != 2:
        return False
    home = importlib.import_module(f"{package}.{module}")
    value = reduce(lambda owner, part: getattr(owner, part, None), parts, home)
    return isinstance(value, (int, enum.Enum)) and type(value) not in (int, bool)


def members_of(*modules):
    modules = map(importlib.import_module, modules)
    owners = [owner for module in modules for owner in (module, *vars(module).values())]
    return {name for owner in owners for name in dir(owner)}


def qt5_only(sources):
    trees = [ast.parse(source) for source in sources]
    nodes = [node for tree in trees for node in ast.walk(tree)]
    names = {name for tree in trees for name in qgis_names(tree)}
    qt_names = [
        name.removeprefix("qgis.PyQt.") for name in names if name.startswith("qgis.PyQt.Qt")
    ]
    question = json.dumps([QT_MODULES, qt_names]).encode()
    answer = subprocess.check_output([ROOT / ".venv/bin/python", "-c", ASK_PYQT6], input=question)
    absent, in_qt6 = json.loads(answer)

    # A method's class is not known here. So it counts only if nothing else has one of its name.
    removed = members_of(*(f"qgis.PyQt.{name}" for name in QT_MODULES)) - set(in_qt6)
    removed -= members_of("qgis.core", "builtins", "pathlib", "platform")
    removed -= {node.name for node in nodes if isinstance(node, ast.FunctionDef)}
    called = {getattr(node.func, "attr", "") for node in nodes if isinstance(node, ast.Call)}
    return {
        *(name for name in absent if not name.startswith(PROVIDED_BY_QGIS)),
        *filter(is_unscoped_enum, names),
        *called & (removed | {"exec_", "print_"}),
    }


def test_the_plugin_has_no_qt5_only_usage():
    assert qt5_only(path.read_bytes() for path in SOURCES) == set()


@pytest.mark.parametrize(
    ("source", "finding"),
    [
        ("from qgis.PyQt.QtCore import Qt; Qt.AlignLeft", "QtCore.Qt.AlignLeft"),
        ("from qgis.PyQt.QtCore import QRegExp", "QtCore.QRegExp"),
        ("from qgis.core import Qgis; Qgis.Info", "qgis.core.Qgis.Info"),
        ("dialog.exec_()", "exec_"),
        ("moment.toTime_t()", "toTime_t"),
    ],
)
def test_qt5_only_usage_is_noticed(source, finding):
    assert qt5_only([source]) == {finding}
