"""The command that installs Python packages for this QGIS, for the user to type."""

from __future__ import annotations

import os
import shlex
import sys
import sysconfig
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from .interpreter import find_python


def numpy_pin() -> str:
    """With this requirement, pip chooses versions that suit the NumPy that QGIS was built for."""
    return f"numpy=={np.__version__.partition('+')[0]}"


def this_system() -> str:
    if (Path(sys.prefix) / "conda-meta").is_dir():
        return "conda"
    if sys.platform == "win32":
        return "windows"
    if os.environ.get("FLATPAK_ID"):
        return "flatpak"
    if sys.prefix == "/usr" and Path("/etc/debian_version").exists():
        return "debian"
    return "other"


def install_command(names: Sequence[str], broken: bool, system: str) -> str:
    """`broken` says that one of them is there, and must be replaced."""
    if system == "debian":
        packages = " ".join(f"python3-{name}" for name in names)
        return f"sudo apt install {'--reinstall ' if broken else ''}{packages}"
    wanted = " ".join([*names, numpy_pin()])
    if system == "conda":
        again = "--force-reinstall " if broken else ""
        return f'conda install --prefix "{sys.prefix}" -c conda-forge {again}{wanted}'
    options = ["--upgrade"] if broken else []
    if sys.prefix == sys.base_prefix:
        options.append("--user")
        if (Path(sysconfig.get_path("stdlib")) / "EXTERNALLY-MANAGED").exists():
            options.append("--break-system-packages")
    return " ".join([_python(system), "-m pip install", *options, wanted])


def pip_command() -> str:
    """The one that installs pip itself."""
    system = this_system()
    if system == "debian":
        return "sudo apt install python3-pip"
    if system == "conda":
        return f'conda install --prefix "{sys.prefix}" -c conda-forge pip'
    return f"{_python(system)} -m ensurepip{' --user' if sys.prefix == sys.base_prefix else ''}"


def _python(system: str) -> str:
    return {
        "windows": "python",
        "flatpak": f"flatpak run --command=python3 {os.environ.get('FLATPAK_ID')}",
    }.get(system) or shlex.quote(str(find_python() or "python3"))
