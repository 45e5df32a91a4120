"""Multi-Depot Route Planner: the entry point that QGIS calls."""

from __future__ import annotations

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from qgis.gui import QgisInterface

    from .plugin import RoutePlannerPlugin


def classFactory(iface: QgisInterface | None) -> RoutePlannerPlugin:
    from .plugin import RoutePlannerPlugin

    return RoutePlannerPlugin(iface)
