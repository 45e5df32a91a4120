"""KML, KMZ and GPX."""

from __future__ import annotations

import re
import zipfile
import zlib
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import DefusedXMLParser, ParseError

from .layer import Layer
from .ogr import feature_count, layer_names, read_ogr
from .request import MOST_TEXT_MB, Request
from .text import decode

_DECLARED_ENCODING = re.compile(rb"""\s*<\?xml[^>]*encoding=["']([\w.-]+)""")
_GPX_LAYERS = {"roads": ("tracks", "routes"), "avoid": ("tracks", "routes", "waypoints")}
_KML_DRAWING_FIELDS = ("tessellate", "extrude", "visibility", "altitudeMode", "drawOrder", "icon")


def read_gpx(path: Path, request: Request) -> Layer:
    data = _checked(_contents(path, request), "gpx", request)
    names = layer_names(data, request)
    likely = _filled(data, _GPX_LAYERS.get(request.role, ("waypoints",)), request)
    name = request.choose(names, likely or _filled(data, names, request) or names[:1])
    return _without_blank_fields(read_ogr(data, name, request))


def read_kml(path: Path, request: Request) -> Layer:
    zipped = path.suffix.lower() == ".kmz"
    data = _checked((_unzipped if zipped else _contents)(path, request), "kml", request)
    names = layer_names(data, request)
    name = request.choose(names, _filled(data, names, request) or names[:1])
    layer = read_ogr(data, name, request)
    frame = layer.frame.drop(columns=list(_KML_DRAWING_FIELDS), errors="ignore")
    return _without_blank_fields(replace(layer, frame=frame))


def _contents(path: Path, request: Request) -> bytes:
    request.limit(path.stat().st_size / 1e6, MOST_TEXT_MB, "MB")
    return path.read_bytes()


def _unzipped(path: Path, request: Request) -> bytes:
    try:
        with zipfile.ZipFile(path) as archive:
            found = [item for item in archive.infolist() if item.filename.lower().endswith(".kml")]
            if not found:
                raise request.damaged("it holds no KML document")
            request.limit(found[0].file_size / 1e6, MOST_TEXT_MB, "MB unpacked")
            return archive.read(found[0])
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError) as error:
        raise request.damaged(error) from error


class _RootFinder:
    """A parser's target that keeps only the root element's name."""

    name = ""

    def start(self, tag: str, _attributes: object) -> None:
        self.name = self.name or tag.rpartition("}")[2]


def _checked(data: bytes, root: str, request: Request) -> bytes:
    """The document in UTF-8, once it is known to be whole and of the expected kind."""
    declared = _DECLARED_ENCODING.match(data)
    text = decode(data, request, declared[1].decode() if declared else None)
    data = re.sub(r"^\s*<\?xml[^>]*>", "", text).encode()
    finder = _RootFinder()
    try:
        parser = DefusedXMLParser(target=finder)
        parser.feed(data)
        parser.close()
    except (ParseError, DefusedXmlException) as error:
        raise request.damaged(f"it is not valid XML ({error})") from error
    if finder.name != root:
        raise request.damaged(f"it is not a {root.upper()} document")
    return data


def _filled(data: bytes, names: Sequence[str], request: Request) -> list[str]:
    return [name for name in names if feature_count(data, name, request)]


def _without_blank_fields(layer: Layer) -> Layer:
    """GDAL gives each layer every field that the format allows."""
    blank = [name for name in layer.field_names if layer.frame[name].isna().all()]
    return replace(layer, frame=layer.frame.drop(columns=blank))
