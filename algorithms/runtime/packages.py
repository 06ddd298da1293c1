"""Which of the Python packages that SARMix needs are missing, old or broken, and what to do."""

from __future__ import annotations

import sys
from collections.abc import Iterable, Sequence
from importlib import import_module
from importlib.util import find_spec
from typing import NamedTuple

from ...core.base.collection import without_collection
from ...core.base.errors import SarmixError
from ...core.base.memory import is_shortage
from . import crash_guard, versions
from .commands import install_command, this_system
from .translation import tr

PACKAGES = tuple(versions.LEAST)
# SciPy loads its compiled parts only when they are named.
_PROBES = {"scipy": "scipy.special"}
# A second import of a half-imported package fails in other, misleading ways.
_broken: dict[str, str] = {}
_loaded: set[str] = set()


class Fault(NamedTuple):
    package: str
    error: str = ""
    """What importing it raised. Empty if it is not installed, or too old."""
    old_version: str = ""

    def sentence(self) -> str:
        if self.old_version:
            text = tr("SARMix needs the Python package {0} {1} or later, and {2} is too old.")
            return text.format(self.package, versions.LEAST[self.package], self.old_version)
        if not self.error:
            text = tr("SARMix needs the Python package {0}, which is not installed.")
        else:
            text = tr("SARMix needs the Python package {0}, which fails to load ({1}).")
        return text.format(self.package, self.error)

    def needs_restart(self) -> bool:
        """Whether Python already holds some of the package that is to be replaced."""
        return bool(self.error) or self.package in sys.modules


def known_faults(names: Iterable[str]) -> list[Fault]:
    """Those that are missing, too old, or have failed to load. It imports none of them."""
    faults = []
    for name in names:
        if name in _broken:
            faults.append(Fault(name, _broken[name]))
        elif not _is_present(name):
            faults.append(Fault(name))
        elif version := versions.too_old(name):
            faults.append(Fault(name, old_version=version))
    return faults


@without_collection()
def load(names: Sequence[str]) -> list[Fault]:
    """Import them, and give the faults. numba is left out if it once crashed QGIS."""
    for name in names:
        if known_faults([name]):
            continue
        try:
            if name == "numba":
                numba_is_safe()
            else:
                import_module(_PROBES.get(name, name))
        except Exception as error:  # One built for another NumPy raises more than ImportError.
            if is_shortage(error):
                raise MemoryError(str(error)) from error
            note_broken(name, f"{type(error).__name__}: {error}")
    return known_faults(names)


def require(names: Sequence[str]) -> None:
    if faults := load(names):
        raise SarmixError(explain(faults))


def numba_is_safe() -> bool:
    """Whether jobs may run in this process."""
    imported = hasattr(sys.modules.get("numba"), "njit")
    if imported or "numba" in _loaded or crash_guard.load_numba():
        _loaded.add("numba")
    return "numba" in _loaded


def note_broken(name: str, error: str) -> None:
    _broken[name] = " ".join(error.split())[:300].rstrip(".")


def explain(faults: Sequence[Fault]) -> str:
    button = tr("In QGIS, choose Raster > SARMix > Install Python Packages.")
    sentences = " ".join(fault.sentence() for fault in faults)
    return f"{sentences}\n{button} {where_to_type()}\n{command(faults)}"


def where_to_type() -> str:
    if this_system() == "windows":
        return tr("Or run this in the OSGeo4W Shell, and restart QGIS:")
    return tr("Or run this in a terminal, and restart QGIS:")


def command(faults: Sequence[Fault]) -> str:
    broken = any(fault.error for fault in faults)
    system, names = this_system(), [fault.package for fault in faults]
    if any(fault.old_version for fault in faults):
        names = [f'"{versions.requirement(name)}"' for name in names]
        # apt would only offer the same version again.
        system = "other" if system == "debian" else system
    return install_command(names, broken, system)


def _is_present(name: str) -> bool:
    try:
        spec = find_spec(name)
    except (ImportError, ValueError):
        return False
    # An uninstalled package can leave an empty folder, which imports as a namespace.
    return spec is not None and spec.origin is not None
