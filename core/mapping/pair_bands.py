"""Which bands of the earlier date stand for those of the later."""

from __future__ import annotations

import math

from ..base.errors import SarmixError
from ..base.progress import Progress
from ..base.words import listed
from ..readers.description import opened, variant
from ..readers.matrix.matrix_scene import MatrixScene
from ..readers.source.terms import term_of
from ..scene import likeness
from ..scene.dates import polarisation
from ..scene.pair import PairScene
from ..scene.scene import BANDS, Scene
from ..scene.season import is_season
from .bands import kind_in_words

_CROSS_GAP = 3 * math.log(10) / 10
"""A cross-polarised band lies at least 3 dB under its co-polarised one, over land and water."""


def match_channels(later: Scene, earlier: Scene, chosen: bool, progress: Progress) -> list[int]:
    """For each channel of `later`, its index in `earlier`.

    Polarisations decide, then whole names. Order decides where neither can.
    """
    if later.kind != earlier.kind:
        raise SarmixError(
            f"The polarisations of the two dates differ: INPUT holds {kind_in_words(later.kind)}, "
            f"and BEFORE {kind_in_words(earlier.kind)}. Give both in the same form."
        )
    if later.kind != BANDS:
        _check_matrices(opened(later), opened(earlier))
        return list(range(len(later.channels)))
    wanted, present = _polarisations(later), _polarisations(earlier)
    _require_one_date(later, [name for name in wanted if name], "INPUT", "BANDS")
    if all(wanted) and all(present):
        found = _by_polarisation(wanted, present, earlier)
    elif set(later.channels) == set(earlier.channels):
        found = [earlier.channels.index(name) for name in later.channels]
    else:
        found = _by_order(later, earlier, chosen, progress)
    if unused := [name for n, name in enumerate(earlier.channels) if n not in found]:
        facts = f"The polarisations of the two dates differ: INPUT has no {listed(unused)}"
        if not chosen:
            raise SarmixError(
                f"{facts}. Add it with MORE_INPUTS, or set BANDS or BEFORE_BANDS to compare "
                f"{listed(later.channels)} alone."
            )
        progress.info(f"{facts}, so they are compared in {listed(later.channels)} alone.")
    return found


def with_order_checked(
    pair: PairScene, views: list[likeness.View], progress: Progress
) -> PairScene:
    """With the earlier date's two bands exchanged, if names say nothing and their levels say so."""
    named = all(_polarisations(pair.later) + _polarisations(pair.earlier))
    if pair.kind != BANDS or len(pair.later.channels) != 2 or named:
        return pair
    now, then = (first - second for first, second in likeness.levels(views))
    if now * then > 0 or min(abs(now), abs(then)) < _CROSS_GAP:
        return pair
    progress.warn(
        "The first band is the brighter on one date and the darker on the other, so the two bands "
        "of BEFORE are taken in the opposite order."
    )
    return PairScene(pair.later, variant(pair.earlier, [1, 0]))


def _polarisations(scene: Scene) -> list[str]:
    return [term_of(name) or polarisation(name) for name in scene.channels]


def _require_one_date(scene: Scene, polarisations: list[str], role: str, parameter: str) -> None:
    if len(set(polarisations)) < len(polarisations) or (
        role == "INPUT" and is_season(scene.kind, len(scene.channels))
    ):
        raise SarmixError(
            f"{role} holds more than one date, or one polarisation twice: it has "
            f"{listed(scene.channels, 8)}. Choose the bands of one date with {parameter}."
        )


def _by_polarisation(wanted: list[str], present: list[str], earlier: Scene) -> list[int]:
    if missing := [name for name in wanted if name not in present]:
        shared = [name for name in wanted if name in present]
        advice = (
            f"Give the earlier {listed(missing)} as MORE_BEFORE, or set BANDS to compare "
            f"{listed(shared)} alone."
            if shared
            else "Choose two dates with the same polarisation."
        )
        raise SarmixError(
            f"The polarisations of the two dates differ: INPUT has {listed(wanted)}, and BEFORE "
            f"has {listed(list(dict.fromkeys(present)))}. {advice}"
        )
    _require_one_date(earlier, [n for n in present if n in wanted], "BEFORE", "BEFORE_BANDS")
    return [present.index(name) for name in wanted]


def _by_order(later: Scene, earlier: Scene, chosen: bool, progress: Progress) -> list[int]:
    wanted, present = _polarisations(later), _polarisations(earlier)
    if len(wanted) != len(present) or any(a and b and a != b for a, b in zip(wanted, present)):
        raise SarmixError(
            "The polarisations of the two dates differ, or their names do not tell: INPUT has "
            f"{listed(later.channels, 8)}, and BEFORE has {listed(earlier.channels, 8)}. Choose "
            "the same of both, in the same order, with BANDS and BEFORE_BANDS."
        )
    pairs = listed([f"{then} for {now}" for now, then in zip(later.channels, earlier.channels)])
    tell = progress.warn if len(wanted) > 1 and not chosen else progress.info
    tell(f"Names do not tell whether the polarisations agree. BEFORE gives {pairs}.")
    return list(range(len(wanted)))


def _check_matrices(later: Scene, earlier: Scene) -> None:
    if not (isinstance(later, MatrixScene) and isinstance(earlier, MatrixScene)):
        return
    now, then = later.polarisations, earlier.polarisations
    if later.kind == "C2" and now and then and now != then:
        raise SarmixError(
            f"The polarisations of the two dates differ: INPUT has {listed(now)}, and BEFORE has "
            f"{listed(then)}. Choose two dates with the same polarisations."
        )
