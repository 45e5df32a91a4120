"""A fare is a cost and a time in one complex number, so that the two add up together.

Of two ways that cost the same, the quicker is the cheaper. Fares are multiples of a power of two,
so their sums are exact in any order: the matrix and the drawn legs settle every tie alike.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from numba import njit
from numpy.typing import NDArray

from ..arrays import Ints
from .network import Network

Fares = NDArray[np.complex128]
NO_WAY = complex(np.inf, 0)
_STEP = 2.0**-26  # Sums stay exact up to 134,000 km.

kernel: Callable[[Any], Any] = njit(cache=True, nogil=True)


def fares_of(network: Network, arcs: Ints, unit: str) -> Fares:
    length_m = network.length_m[arcs // 2]
    seconds = 3.6 * length_m / network.speed_kmh.ravel()[arcs]
    cost = length_m if unit == "m" else seconds
    fares: Fares = (cost + 1j * seconds).astype(np.complex128)
    return np.round(fares / _STEP) * _STEP


@kernel
def is_cheaper(fare: complex, other: complex) -> bool:
    return fare.real < other.real or (fare.real == other.real and fare.imag < other.imag)
