"""Field types, which QGIS takes as QVariant's before 3.38 and as QMetaType's from then on."""

from __future__ import annotations

from qgis.core import Qgis, QgsField
from qgis.PyQt.QtCore import QMetaType, QVariant

_Type = QMetaType.Type
_STORABLE = (
    _Type.Bool, _Type.Int, _Type.LongLong, _Type.Double,
    _Type.QString, _Type.QDate, _Type.QTime, _Type.QDateTime,
)  # fmt: skip


def is_storable(field: QgsField) -> bool:
    """Whether every supported QGIS can write the field's values to a GeoPackage as they are."""
    return field.type() in _STORABLE


def storable_field(name: str, original: QgsField) -> QgsField:
    """A field of the same type, or else text, without a length that could cut a value short."""
    return _field(name, original.type() if is_storable(original) else _Type.QString)


def number_field(name: str) -> QgsField:
    return _field(name, _Type.LongLong)


def _field(name: str, kind: QMetaType.Type) -> QgsField:
    return QgsField(name, _Type(kind) if Qgis.versionInt() >= 33800 else QVariant.Type(kind))
