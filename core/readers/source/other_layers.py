"""Which names belong to layers that are not backscatter."""

from __future__ import annotations

import re

from .element_names import parse
from .hints import CALIBRATED
from .names import words_of
from .terms import is_cross_term

_NOT_BACKSCATTER = re.compile(
    r"\b(angle|incidence|inc|lia|theta|mask|layover|shadow|ls map|flags?|quality|qa\d*|alpha|phase"
    r"|elevation|elev|dem|dsm|dtm|srtm|height|hand|slope|aspect|hillshade|lat|latitude|lon"
    r"|longitude|coh|coherence|corr|entropy|anisotropy|area|date|linci|number of looks|nlooks"
    r"|anf|rad|scl|clouds?|labels?|land ?cover|worldcover|occurrence)\b"
)
_JOINED = re.compile(r"(incidence|angle|mask|elevation)")
_SURELY_NOT = re.compile(
    r"\b(angle|phase|coh|coherence|mask|nesz|deg|degrees?|radians?"
    r"|ratio|rvi|dprvi|rfdi|index|m?nd[a-z]{0,2}i|evi|savi|minus|diff|difference"
    r"|std|stdev|stddev|variance|count|glcm|contrast|homogeneity|dissimilarity|asm|savg|idm)\b"
)
"""These count beside a polarisation too: other measures, and what is computed from backscatter."""
_TREATED = re.compile(r"\b(angle (norm|corr)\w*|mask applied)")
"""What was done to backscatter."""
_POLARISATION = re.compile(r"\b[hv]{2}\b")
_RATIO = re.compile(r"(?<![a-z])[hv]{2} ?(/|_(div|over|by)_) ?[hv]{2}(?![a-z])", re.IGNORECASE)
_OTHER_SENSOR = re.compile(r"\b(b\d\d?a?|red|green|blue|nir|swir ?\d?|tci|span|sum)\b")
"""Radar bands have such names too, as in a picture, but not beside one that is named as radar."""


def is_backscatter(name: str, unit: str = "", beside_radar: bool = False) -> bool:
    """Whether it may be. `beside_radar` says that another band `is_named_radar`."""
    # SNAP says how it normalised a band: Gamma0_VV_use_local_inci_angle_from_dem.
    words = words_of(f"{name.partition('_use_')[0]} {unit}")
    words = _TREATED.sub("", words)
    if is_off_diagonal(name) or _RATIO.search(name) or _SURELY_NOT.search(words):
        return False
    # "Sigma0_VV_study_area" is backscatter, whatever else its name holds.
    if _POLARISATION.search(words) or CALIBRATED.search(words):
        return True
    other = beside_radar and _OTHER_SENSOR.search(words)
    return not (other or _NOT_BACKSCATTER.search(words) or _JOINED.search(words))


def is_named_radar(name: str) -> bool:
    """Whether a name is that of one polarisation's backscatter."""
    words = words_of(name)
    found = set(_POLARISATION.findall(words))
    return is_backscatter(name) and (len(found) == 1 if found else bool(CALIBRATED.search(words)))


def is_off_diagonal(name: str) -> bool:
    """Whether a band is an element of a matrix that holds phase, such as C12_real or HHHV."""
    if is_cross_term(name):
        return True
    parsed = parse(name)
    return parsed is not None and parsed[1][0] != "s" and parsed[1][1] != parsed[1][2]
