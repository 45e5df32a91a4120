"""The name and style of each layer of a plan, for the panel and Processing alike."""

from __future__ import annotations

from collections.abc import Callable

from qgis.core import (
    QgsCategorizedSymbolRenderer,
    QgsExpressionContextUtils,
    QgsFeatureRenderer,
    QgsFeatureRequest,
    QgsPalLayerSettings,
    QgsProperty,
    QgsRendererCategory,
    QgsSingleSymbolRenderer,
    QgsSymbol,
    QgsVectorLayer,
    QgsVectorLayerSimpleLabeling,
)

from ..plans.saved import SavedPlan
from ..wording import tr
from .colours import route_colours
from .symbols import ALERT, GREY, INK, labels, line, marker, route_line, skipped_cross, stop_dot

_FOCUS = "mdtsp_route"  # a layer variable: the route that stands out, or 0
_IN_FOCUS = f'coalesce(@{_FOCUS}, 0) = "route"'
_NOT_DIMMED = f'coalesce(@{_FOCUS}, 0) IN (0, "route")'
_ROOM_FOR_A_NUMBER_M = 0.006  # on the screen
_FEW_STOPS = 60

Style = tuple[QgsFeatureRenderer, "QgsVectorLayerSimpleLabeling | None"]


def layer_titles() -> dict[str, str]:
    """The layers that have a style, from the top of the map down."""
    return {
        "skipped": tr("Skipped clients"),
        "depots": tr("Depots"),
        "matching": tr("Matching"),
        "forest": tr("Forest"),
        "stops": tr("Stops"),
        "routes": tr("Routes"),
        "legs": tr("Legs"),
        "streets": tr("Streets © OpenStreetMap contributors"),
    }


def apply_style(layer: QgsVectorLayer, name: str, plan: SavedPlan) -> None:
    """Style `layer`, which is the plan's layer `name` or a copy of it."""
    renderer, labeling = _STYLES[name](plan)
    layer.setRenderer(renderer)
    layer.setLabeling(labeling)
    layer.setLabelsEnabled(labeling is not None)
    layer.triggerRepaint()


def focus_on(layer: QgsVectorLayer, route: int | None) -> None:
    """Dim every route of the layer but this one, or none."""
    QgsExpressionContextUtils.setLayerVariable(layer, _FOCUS, route or 0)
    layer.triggerRepaint()


def _routes(plan: SavedPlan) -> Style:
    return _by_route(plan, route_line), None


def _stops(plan: SavedPlan) -> Style:
    shown = f"{_NOT_DIMMED} AND ({_close_up(plan)})"
    return _by_route(plan, stop_dot), labels('"seq"', priority=4, distance=1.2, shown=shown)


def _depots(_plan: SavedPlan) -> Style:
    categories = [
        QgsRendererCategory(1, marker("square", INK, 4, outline=0.6), tr("Used")),
        QgsRendererCategory(0, marker("square", GREY, 3.2, outline=0.5), tr("Not used")),
    ]
    renderer = QgsCategorizedSymbolRenderer('if("routes" > 0, 1, 0)', categories)
    return renderer, labels('"depot_id"', priority=10, distance=2.6)


def _skipped(_plan: SavedPlan) -> Style:
    names = labels('"client_id"', ALERT, priority=8, distance=2.6)
    return QgsSingleSymbolRenderer(skipped_cross()), names


def _forest(_plan: SavedPlan) -> Style:
    times = labels("""'t=' || format_number("event_time", 0)""", priority=2, distance=0.5)
    settings = times.settings()
    settings.placement = QgsPalLayerSettings.Placement.Line
    return QgsSingleSymbolRenderer(line(INK, 0.35)), QgsVectorLayerSimpleLabeling(settings)


def _matching(_plan: SavedPlan) -> Style:
    return QgsSingleSymbolRenderer(line(ALERT, 0.45, "dash")), None


def _streets(_plan: SavedPlan) -> Style:
    return QgsSingleSymbolRenderer(line("#c8ccd0", 0.3)), None


def _by_route(plan: SavedPlan, draw: Callable[[str, str], QgsSymbol]) -> QgsFeatureRenderer:
    colours, close_up = route_colours(plan.routes), _close_up(plan)
    opacity = QgsProperty.fromExpression(f"if({_NOT_DIMMED}, 100, 14)")
    categories = []
    for route in plan.routes:
        symbol = draw(colours[route.number].name(), close_up)
        symbol.setDataDefinedProperty(QgsSymbol.Property.PropertyOpacity, opacity)
        title = tr("Route {}, from {}").format(route.number, route.depot)
        categories.append(QgsRendererCategory(route.number, symbol, title))
    renderer = QgsCategorizedSymbolRenderer("route", categories)
    renderer.setOrderBy(QgsFeatureRequest.OrderBy([QgsFeatureRequest.OrderByClause(_IN_FOCUS)]))
    renderer.setOrderByEnabled(True)
    return renderer


def _close_up(plan: SavedPlan) -> str:
    """An expression: whether the map has room for the stops' numbers."""
    if plan.summary["served"] <= _FEW_STOPS:
        return "true"
    scale = round(plan.spacing_m / _ROOM_FOR_A_NUMBER_M) or 5000
    # With the others dimmed, a route's numbers have more room, unless it is as dense as they.
    return f"@map_scale <= {scale} * if({_IN_FOCUS}, 2, 1)"


_STYLES: dict[str, Callable[[SavedPlan], Style]] = {
    "skipped": _skipped,
    "depots": _depots,
    "matching": _matching,
    "forest": _forest,
    "stops": _stops,
    "routes": _routes,
    "legs": _routes,
    "streets": _streets,
}
