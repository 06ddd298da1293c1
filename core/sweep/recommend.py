"""Which K to recommend: a peak of the ICL that is drawn, and one sentence that says why."""

from __future__ import annotations

from collections.abc import Sequence


def highest_peak(ks: Sequence[int], icl: Sequence[float]) -> tuple[int, str]:
    """The rule of the default methods. Of equal values, the fewer classes win."""
    k = ks[max(range(len(ks)), key=icl.__getitem__)]
    reason = f"ICL is highest at K = {k}."
    if k == ks[0] > 1:
        reason = f"ICL is highest at K = {k}, the start of the range."
    return k, _at_the_end(ks, k) or reason


def first_peak(ks: Sequence[int], icl: Sequence[float]) -> tuple[int, str]:
    """The rule of Kayabol and Zerubia (2013): the last K before ICL falls."""
    k = next((k for k, now, then in zip(ks, icl, icl[1:]) if then <= now), ks[-1])
    reason = f"ICL has its first peak at K = {k}. The papers' methods take the first peak"
    if max(icl) > icl[ks.index(k)]:
        reason += ", even where ICL is higher further on"
    return k, _at_the_end(ks, k) or f"{reason}."


def _at_the_end(ks: Sequence[int], k: int) -> str:
    """The reason where the range, and not the scene, has decided. Otherwise it is empty."""
    if len(ks) == 1:
        return f"K = {k} is the only K of the range."
    if k == ks[-1]:
        return f"ICL still rises at K = {k}, the end of the range, so there may be more classes."
    return ""
