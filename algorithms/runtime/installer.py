"""Installing a package into the QGIS profile with pip. Nothing outside the profile changes."""

from __future__ import annotations

import shutil
import tempfile
from pathlib import Path

from ...core.base.errors import SarmixError
from ...core.base.progress import Progress
from .commands import numpy_pin
from .interpreter import is_running, last_words, python_process
from .profile import packages_folder
from .translation import tr

_OLDEST = {"numba": "0.56", "scipy": "1.7", "pyqtgraph": "0.13"}
_PIP = ("-u", "-m", "pip", "install", "--no-user", "--no-input", "--only-binary", ":all:")


def install(name: str, progress: Progress) -> None:
    """The package and what it needs, but for NumPy. It appears whole, or not at all."""
    final = packages_folder() / name
    try:
        final.parent.mkdir(parents=True, exist_ok=True)
        scratch = Path(tempfile.mkdtemp(prefix=".", dir=final.parent))
        try:
            _pip(name, scratch / "new", progress)
            _remove_numpy(scratch / "new")
            if final.exists():
                final.rename(scratch / "old")
            (scratch / "new").rename(final)
        finally:
            shutil.rmtree(scratch, ignore_errors=True)
    except OSError as error:
        message = tr("Cannot write to {0}: {1}. Make room there, restart QGIS and try again.")
        raise SarmixError(message.format(final, error.strerror)) from error


def _pip(name: str, target: Path, progress: Progress) -> None:
    wanted = f"{name}>={_OLDEST[name]}", numpy_pin()
    with python_process([*_PIP, "--target", str(target), *wanted]) as pip:
        while is_running(pip, 100):
            progress.check()
            while pip.canReadLine():
                progress.info(bytes(pip.readLine()).decode(errors="replace").strip())
        if pip.exitCode() or pip.exitStatus() != pip.ExitStatus.NormalExit:
            message = tr(
                "pip could not install {0}. Check the internet connection, or use the command "
                "below. pip said:\n{1}"
            )
            raise SarmixError(message.format(name, last_words(pip)))


def _remove_numpy(target: Path) -> None:
    """pip fills a target as if nothing were installed. This copy would shadow QGIS's own."""
    for pattern in ("numpy", "numpy.libs", "numpy-*", "bin"):
        for path in target.glob(pattern):
            if path.is_dir():
                shutil.rmtree(path)
            else:
                path.unlink()
