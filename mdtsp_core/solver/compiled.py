"""How the solver's kernels are compiled: cached on disk, and free to run beside other threads."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeVar, cast

from numba import njit

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    return cast(Function, njit(cache=True, nogil=True, error_model="numpy")(function))


def inner(function: Function) -> Function:
    """A kernel that allocates nothing, and so need not count references to its arrays."""
    return cast(Function, njit(cache=True, nogil=True, error_model="numpy", _nrt=False)(function))


def inlined(function: Function) -> Function:
    """An inner kernel whose call would cost more than its work."""
    options = {"error_model": "numpy", "_nrt": False, "forceinline": True}
    return cast(Function, njit(cache=True, nogil=True, **options)(function))
