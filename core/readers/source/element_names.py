"""Which element of which matrix a band's or a file's name stands for."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable
from typing import Callable

from ...base.errors import SarmixError
from ...polarimetry.matrices import channel_names

SCATTERING = ("s11", "s12", "s21", "s22")
POLARISATION_OF = dict(zip(SCATTERING, ("HH", "HV", "VH", "VV")))
_POLARISATIONS = dict(zip(("hh", "hv", "vh", "vv"), SCATTERING))
_POLARISATIONS |= {"rh": "s11", "rv": "s12", "lh": "s11", "lv": "s12"}
_CROSS = {"s12", "s21"}
_STACKED = r"(?P<suffix>_(?:mst|slv\d*)_\w+)?"
"""What SNAP adds to the bands of a coregistered stack."""
_ELEMENT = re.compile(
    r"(?P<prefix>.*[ _.-])?(?P<element>[tc][1-6][1-6]|s[12][12])"
    rf"(?:[ _-]?(?P<part>real|imag|re|im))?{_STACKED}(?:\.(?:bin|img|tiff?))?",
    re.IGNORECASE,
)
_IN_PHASE_OR_QUADRATURE = re.compile(r"(?P<part>[iq])_(?P<polarisation>[hv]{2})", re.IGNORECASE)


def parse(name: str, is_complex: bool = False) -> tuple[str, str] | None:
    """What surrounds the element in `name`, and the element, such as "T12_real" or "s11"."""
    name = name.strip()
    if is_complex and name.lower() in _POLARISATIONS:
        return "", _POLARISATIONS[name.lower()]
    if match := _IN_PHASE_OR_QUADRATURE.fullmatch(name):
        part = "real" if match["part"].lower() == "i" else "imag"
        return "", f"{_POLARISATIONS[match['polarisation'].lower()]}_{part}"
    if not (match := _ELEMENT.fullmatch(name)):
        return None
    element = match["element"].upper().replace("S", "s")
    if match["part"]:
        element += "_real" if match["part"][0].lower() == "r" else "_imag"
    return f"{match['prefix'] or ''}{match['suffix'] or ''}", element


def holds_phase(elements: Iterable[str], is_complex: Callable[[str], bool]) -> bool:
    """Whether these are meant as a matrix. A diagonal is not, and a real "t12" may be a date."""
    stems = {element[:3] for element in elements if len(element) > 3 or is_complex(element)}
    scattering = stems.intersection(SCATTERING)
    return len(scattering) > 2 or any(stem[1] != stem[2] for stem in stems - scattering)


def stored_kind(
    elements: Iterable[str], where: str, full: bool = False, partial: bool = False
) -> str:
    """Whether these make T3, C3, C2 or S2. `full` says that the product is quad-polarised.

    With `partial`, two elements of S2 make "dual", and one of HV and VH stands for both.
    """
    found = set(elements)
    faults = []
    for letter in sorted({name[0] for name in found}, key="TCs".index):
        size = max(max(name[1:3]) for name in found if name[0] == letter)
        if size > "3":
            faults.append(
                f"{where} holds a {letter}{size} matrix. SARMix reads T3, C3, C2 and S2: convert "
                "it to T3 in PolSARpro or SNAP."
            )
            continue
        kind = {"T": "T3", "C": "C3" if size == "3" or full else "C2", "s": "S2"}[letter]
        missing = [name for name in real_parts(kind) if not {name, name[:3]} & found]
        if not missing:
            return kind
        if kind == "S2":
            missing = sorted({name[:3] for name in missing})
            if partial and not {name[:3] for name in found}.intersection(missing):
                if len(missing) == 2 and missing != ["s11", "s22"]:
                    return "dual"
                if len(missing) == 1 and missing[0] in _CROSS:
                    return kind
            missing = [f"{name} ({POLARISATION_OF[name]})" for name in missing]
        faults.append(
            f"{where} lacks {', '.join(missing)} of its {kind} matrix. Copy or export the whole "
            "matrix again. To map intensities alone, use sarmix:classify."
        )
    raise SarmixError(faults[0])


def needed(kind: str, found: Collection[str]) -> list[str]:
    """Those of `found` that a matrix of this kind is read from."""
    names = (name if name in found else name[:3] for name in real_parts(kind))
    return [name for name in dict.fromkeys(names) if name in found]


def real_parts(kind: str) -> tuple[str, ...]:
    if kind in ("S2", "dual"):
        return tuple(f"{name}_{part}" for name in SCATTERING for part in ("real", "imag"))
    return channel_names(kind)
