"""Which names belong to layers that are not backscatter."""

from __future__ import annotations

import re

from .element_names import parse
from .hints import CALIBRATED
from .names import words_of
from .terms import is_cross_term

_NOT_BACKSCATTER = re.compile(
    r"\b(angle|incidence|inc|lia|theta|mask|layover|shadow|ls map|flags?|quality|qa|alpha|phase"
    r"|elevation|dem|dsm|height|slope|aspect|lat|latitude|lon|longitude|coh|coherence|ratio|rvi"
    r"|entropy|anisotropy|area|date|linci|nesz|number of looks|deg|degrees?|rad|radians?)\b"
)
_JOINED = re.compile(r"(incidence|angle|mask|elevation)")
_POLARISATION = re.compile(r"\b[hv]{2}\b")
_RATIO = re.compile(r"(?<![a-z])[hv]{2} ?/ ?[hv]{2}(?![a-z])", re.IGNORECASE)
_SURELY_NOT = re.compile(r"\b(angle|phase|coh|coherence|ratio|mask|nesz|deg|degrees?|radians?)\b")


def is_backscatter(name: str, unit: str = "") -> bool:
    # SNAP says how it normalised a band: Gamma0_VV_use_local_inci_angle_from_dem.
    words = words_of(f"{name.partition('_use_')[0]} {unit}")
    if is_off_diagonal(name) or _RATIO.search(name) or _SURELY_NOT.search(words):
        return False
    # "Sigma0_VV_study_area" is backscatter, whatever else its name holds.
    if _POLARISATION.search(words) or CALIBRATED.search(words):
        return True
    return not (_NOT_BACKSCATTER.search(words) or _JOINED.search(words))


def is_off_diagonal(name: str) -> bool:
    """Whether a band is an element of a matrix that holds phase, such as C12_real or HHHV."""
    if is_cross_term(name):
        return True
    parsed = parse(name)
    return parsed is not None and parsed[1][0] != "s" and parsed[1][1] != parsed[1][2]
