"""C3 and C2 from the powers and products of polarisations, as NISAR's GCOV has them."""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping, Sequence
from itertools import combinations

import numpy as np

from ...base.errors import SarmixError
from ..source.terms import in_order


def polarisations_of(terms: Collection[str], where: str) -> tuple[str, ...]:
    """Those that `terms` make a whole matrix of."""
    found = in_order([term[start : start + 2] for term in terms for start in (0, 2)])
    missing = [2 * each for each in found if each not in terms]
    missing += [a + b for a, b in combinations(found, 2) if not {a + b, b + a} & set(terms)]
    if len(found) > 2:
        missing += [2 * each for each in ("HH", "VV") if each not in found]
    if missing:
        raise SarmixError(
            f"{where} lacks {', '.join(missing)} of its covariance matrix. Get the product with "
            "all its terms. To map intensities alone, use sarmix:classify."
        )
    return tuple(found)


def covariance(terms: Mapping[str, np.ndarray], polarisations: Sequence[str]) -> np.ndarray:
    """float32 (channels, rows, columns) of C3 or C2, from `terms` (rows, columns).

    The vector of C3 is HH, √2 HV and VV, where HV is the mean of HV and VH. The terms lack that √2.
    """

    def term(a: str, b: str) -> np.ndarray:
        if a == b:
            return terms[a]
        return terms[a + b] if a + b in terms else terms[b + a].conj()

    def element(one: Mapping[str, float], other: Mapping[str, float]) -> np.ndarray:
        return np.sum([one[a] * other[b] * term(a, b) for a in one for b in other], axis=0)

    vector = [{each: 1.0} for each in polarisations]
    if len(polarisations) > 2:
        cross = polarisations[1:-1]
        vector = [vector[0], dict.fromkeys(cross, math.sqrt(2) / len(cross)), vector[-1]]
    upper = [element(*pair) for pair in combinations(vector, 2)]
    parts = [part for value in upper for part in (value.real, value.imag)]
    return np.array([*(element(each, each).real for each in vector), *parts], np.float32)
