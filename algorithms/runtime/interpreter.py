"""Starting the Python that QGIS embeds as a process of its own."""

from __future__ import annotations

import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path

from qgis.PyQt.QtCore import QProcess, QProcessEnvironment

from ...core.base.errors import SarmixError
from .translation import tr


def find_python() -> Path | None:
    """`sys.executable` is QGIS itself on Windows and macOS, and may be another Python on Linux."""
    prefix, beside = Path(sys.exec_prefix), Path(sys.executable or sys.exec_prefix).parent
    versioned = "python{}.{}".format(*sys.version_info)
    candidates = [prefix / "bin" / versioned, beside / versioned, beside / "bin" / "python3"]
    if sys.platform == "win32":
        candidates = [prefix / "python.exe", prefix / "Scripts" / "python.exe"]
    elif sys.platform == "darwin":
        candidates.insert(1, beside / "python")  # A bundle's script, which sets PYTHONHOME.
    return next((path for path in candidates if path.is_file()), None)


@contextmanager
def python_process(
    arguments: Sequence[str], variables: Mapping[str, str] | None = None
) -> Iterator[QProcess]:
    """A running Python, which is killed when the block ends. Use it from one thread.

    `variables` are added to its environment.
    """
    python, process = find_python(), QProcess()
    if variables:
        environment = QProcessEnvironment.systemEnvironment()
        for name, value in variables.items():
            environment.insert(name, value)
        process.setProcessEnvironment(environment)
    if python:
        process.start(str(python), list(arguments))
    if not python or not process.waitForStarted():
        raise SarmixError(
            tr("Cannot start the Python of QGIS in {}. Install QGIS again.").format(sys.exec_prefix)
        )
    try:
        yield process
    finally:
        process.kill()
        process.waitForFinished()


def is_running(process: QProcess, milliseconds: int = 0) -> bool:
    """Wait that long for its end. Qt empties the process's pipes only while it waits."""
    process.waitForFinished(milliseconds)
    return process.state() != QProcess.ProcessState.NotRunning


def last_words(process: QProcess, lines: int = 4) -> str:
    said = bytes(process.readAllStandardError()).decode(errors="replace")
    return "\n".join(said.strip().splitlines()[-lines:])
