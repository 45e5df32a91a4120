"""Asks an Overpass server through osmnx, with a bound on retries and a way to cancel."""

from __future__ import annotations

import socket
import threading
import time
from collections import OrderedDict
from collections.abc import Callable, Iterator
from concurrent.futures import Future, wait
from contextlib import contextmanager
from typing import Any

import requests
from osmnx import _overpass, settings

from ... import __version__

QUERY_TIMEOUT_S = 180
_CONNECT_TIMEOUT_S = 15
_PATIENCE_S = 600  # for one whole reply, however steadily it trickles in
_PAUSES_S = (2.0, 10.0)  # before the second and the third try
_RATE_LIMIT_PAUSE_S = 30.0  # what the public server asks for
_LONGEST_PAUSE_S = 60.0
_POLL_S = 0.1
_USER_AGENT = f"mdtsp/{__version__} (Multi-Depot Route Planner for QGIS)"

_one_at_a_time = threading.Lock()  # osmnx's settings are global, and the server forbids more.


class OverpassError(Exception):
    """Its text completes "The server ...". `pause_s` is None where another try cannot help."""

    def __init__(self, text: str, pause_s: float | None = 0) -> None:
        super().__init__(text)
        self.pause_s = pause_s


def ask(url: str, query: str, poll: Callable[[], None], note: Callable[[str], None]) -> list[Any]:
    """The elements of a whole reply. `poll` is called all along, and cancels by raising."""
    for least_pause_s in _PAUSES_S:
        try:
            return _await_reply(url, query, poll)
        except OverpassError as error:
            if error.pause_s is None:
                raise
            pause_s = min(max(error.pause_s, least_pause_s), _LONGEST_PAUSE_S)
            note(f"The Overpass server {error}. Trying again in {pause_s:.0f} s.")
        until = time.monotonic() + pause_s
        while time.monotonic() < until:
            poll()
            time.sleep(_POLL_S)
    return _await_reply(url, query, poll)


def _await_reply(url: str, query: str, poll: Callable[[], None]) -> list[Any]:
    """A socket cannot be interrupted, so the request runs on a thread that can be left behind."""
    reply: Future[list[Any]] = Future()

    def request() -> None:
        with _one_at_a_time:
            if reply.set_running_or_notify_cancel():
                try:
                    reply.set_result(_request(url, query))
                except Exception as error:
                    reply.set_exception(error)

    threading.Thread(target=request, daemon=True).start()
    until = time.monotonic() + _PATIENCE_S
    try:
        while not wait([reply], _POLL_S).done:
            poll()
            if time.monotonic() > until:
                raise OverpassError("was too slow", None)
    finally:
        reply.cancel()
    return reply.result()


def _request(url: str, query: str) -> list[Any]:
    try:
        with _configured(url):
            reply = _overpass._overpass_request(OrderedDict(data=query))
    except requests.ReadTimeout as error:
        raise OverpassError("did not answer in time", None) from error
    except requests.exceptions.ProxyError as error:
        raise OverpassError("could not be reached through the proxy") from error
    except requests.exceptions.SSLError as error:
        raise OverpassError("has a certificate that could not be checked", None) from error
    except OSError as error:
        raise OverpassError("could not be reached, or broke off") from error
    except ValueError as error:  # osmnx's errors, for a reply that is not a JSON object
        raise OverpassError("sent something other than roads") from error
    # A server that runs out of time or memory sends what it has so far, and a remark.
    if reply.get("remark"):
        raise OverpassError(f'gave up part of the way: "{str(reply["remark"])[:200]}"')
    if not isinstance(reply.get("elements"), list):
        raise OverpassError("sent something other than roads")
    return reply["elements"]


@contextmanager
def _configured(url: str) -> Iterator[None]:
    """Set osmnx up for one request, and leave the caller's osmnx and sockets as they were."""
    ours = {
        "overpass_url": url,
        "overpass_rate_limit": False,  # Its check sleeps a minute at a time, past any cancelling.
        "use_cache": False,
        "doh_url_template": None,
        "http_user_agent": _USER_AGENT,
        "http_referer": _USER_AGENT,
        "requests_timeout": (_CONNECT_TIMEOUT_S, QUERY_TIMEOUT_S + _CONNECT_TIMEOUT_S),
        "requests_kwargs": {**settings.requests_kwargs, "hooks": {"response": _check_status}},
    }
    theirs, resolver = {name: getattr(settings, name) for name in ours}, socket.getaddrinfo
    vars(settings).update(ours)
    try:
        yield
    finally:
        vars(settings).update(theirs)
        socket.getaddrinfo = resolver


def _check_status(response: requests.Response, **_: Any) -> None:
    """Raise before osmnx sees a refusal, since it would try again without end."""
    status = response.status_code
    if status == requests.codes.too_many_requests:
        asked = response.headers.get("Retry-After", "")
        pause_s = float(asked) if asked.isdecimal() else _RATE_LIMIT_PAUSE_S
        raise OverpassError("has had too many requests (429)", pause_s)
    if status >= requests.codes.internal_server_error:
        raise OverpassError(f"is too busy or out of order ({status})")
    if not response.ok:
        raise OverpassError(f"refused the request ({status})", None)
