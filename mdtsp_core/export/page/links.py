"""Links that start navigation on a phone, on Android and iOS alike."""

from __future__ import annotations

from collections.abc import Sequence

from ..handout import Place

MOST_PLACES = 4
"""In a phone's browser, Google Maps silently drops all but three waypoints and the destination."""

_MODES = {"drive": "driving", "bike": "bicycling", "walk": "walking"}


def directions(places: Sequence[Place], travel_mode: str) -> str:
    """The way from wherever the phone is, through each place in turn."""
    *waypoints, destination = (f"{place.lat:.6f},{place.lon:.6f}" for place in places)
    link = f"https://www.google.com/maps/dir/?api=1&destination={destination}"
    if waypoints:
        link += "&waypoints=" + "%7C".join(waypoints)
    return f"{link}&travelmode={_MODES[travel_mode]}"
