"""The page: a list of each route's stops."""

from __future__ import annotations

from html import escape
from pathlib import Path

from ...options import ExportOptions
from ..handout import Handout


def write_page(handout: Handout, options: ExportOptions, path: Path) -> None:
    parts = [f'<!DOCTYPE html><meta charset="utf-8"><h1>{escape(handout.heading)}</h1>']
    for run in handout.runs:
        stops = "".join(f"<li>{escape(stop.client.name)}</li>" for stop in run.stops)
        parts.append(f"<h2>Route {run.number}</h2><ol>{stops}</ol>")
    path.write_text("\n".join(parts), encoding="utf-8")
