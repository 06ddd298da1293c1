"""Installing a package into the QGIS profile with pip. Nothing outside the profile changes."""

from __future__ import annotations

import re
import shutil
import tempfile
from collections.abc import Mapping
from pathlib import Path

from ...core.base.errors import SarmixError
from ...core.base.progress import Progress
from .commands import numpy_pin, pip_command
from .interpreter import is_running, last_words, python_process
from .profile import packages_folder
from .translation import tr
from .versions import requirement

_PIP = ("-u", "-m", "pip", "install", "--no-user", "--no-input", "--only-binary", ":all:")
# These settings keep pip out of the system's Python, which this install never touches.
_ANYWHERE = {"PIP_REQUIRE_VIRTUALENV": "0", "PIP_REQUIRE_VENV": "0"}
_NETWORK = re.compile(r"connection broken|ConnectionError|ProxyError|SSLError|timed out|SOCKS")
_QUOTED_LINES = 4


def install(name: str, proxy: Mapping[str, str], progress: Progress) -> None:
    """The package and what it needs, but for NumPy. It appears whole, or not at all.

    `proxy` holds environment variables, which other users cannot read as they could arguments.
    """
    final = packages_folder() / name
    try:
        final.parent.mkdir(parents=True, exist_ok=True)
        scratch = Path(tempfile.mkdtemp(prefix=".", dir=final.parent))
        try:
            _pip(name, scratch / "new", proxy, progress)
            _remove_numpy(scratch / "new")
            if final.exists():
                final.rename(scratch / "old")
            (scratch / "new").rename(final)
        finally:
            shutil.rmtree(scratch, ignore_errors=True)
    except OSError as error:
        message = tr("Cannot write to {0}: {1}. Make room there, restart QGIS and try again.")
        raise SarmixError(message.format(final, error.strerror)) from error


def _pip(name: str, target: Path, proxy: Mapping[str, str], progress: Progress) -> None:
    arguments = [*_PIP, "--target", str(target), requirement(name), numpy_pin()]
    with python_process(arguments, {**_ANYWHERE, **proxy}) as pip:
        while is_running(pip, 100):
            progress.check()
            while pip.canReadLine():
                progress.info(bytes(pip.readLine()).decode(errors="replace").strip())
        if pip.exitCode() or pip.exitStatus() != pip.ExitStatus.NormalExit:
            raise SarmixError(_explain(name, last_words(pip, 100)))


def _explain(name: str, said: str) -> str:
    if re.search(r"No module named '?pip\b", said):
        message = tr("The Python of QGIS has no pip. Run this, and press Install again:\n{0}")
        return message.format(pip_command())
    if _NETWORK.search(said):
        advice = tr("Check the internet connection, and the proxy in Settings > Options > Network.")
    elif "No space left" in said:
        advice = tr("Make room on the disks of your profile and of your temporary files.")
    elif re.search("No matching distribution|ResolutionImpossible", said):
        advice = tr("It found no version that suits the Python and NumPy of this QGIS.")
    else:
        advice = tr("Try the command below.")
    quoted = "\n".join(said.splitlines()[-_QUOTED_LINES:])
    return tr("pip could not install {0}. {1} pip said:\n{2}").format(name, advice, quoted)


def _remove_numpy(target: Path) -> None:
    """pip fills a target as if nothing were installed. This copy would shadow QGIS's own."""
    for pattern in ("numpy", "numpy.libs", "numpy-*", "bin"):
        for path in target.glob(pattern):
            if path.is_dir():
                shutil.rmtree(path)
            else:
                path.unlink()
