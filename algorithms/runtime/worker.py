"""The child process's side: it runs the jobs that QGIS sends. It imports neither QGIS nor Qt."""

from __future__ import annotations

import os
import sys
import threading
import traceback
from importlib import import_module
from multiprocessing.connection import Listener
from typing import Any

from ...core.base.errors import Cancelled, SarmixError
from ...core.base.memory import is_shortage
from ...core.base.progress import Progress

READY = "sarmix listens at "


class _Relay(Progress):
    """Sends each call to QGIS, as its name and its arguments."""

    def __init__(self, connection: Any) -> None:
        self._connection, self._lock = connection, threading.Lock()

    def send(self, *message: object) -> None:
        with self._lock:
            self._connection.send(message)

    def info(self, message: str) -> None:
        self.send("info", message)

    def warn(self, message: str) -> None:
        self.send("warn", message)

    def show(self, fraction: float) -> None:
        self.send("show", fraction)

    def solved(self, k: int, icl: float, bic: float) -> None:
        self.send("solved", k, icl, bic)

    def cancelled(self) -> bool:
        """QGIS sends nothing during a job, so anything to read is the end of the connection."""
        with self._lock:
            return self._connection.poll()


def serve() -> None:
    """Take one connection, from whoever knows the key on standard input, and run its jobs."""
    with Listener(authkey=sys.stdin.buffer.readline().strip()) as listener:
        print(f"\n{READY}{os.fsencode(str(listener.address)).hex()}", flush=True)
        connection = listener.accept()
    relay = _Relay(connection)
    try:
        while True:
            job, arguments = connection.recv()
            relay.send(*_outcome(job, arguments, relay))
    except (Cancelled, EOFError, OSError):
        return


def _outcome(job: Any, arguments: tuple[Any, ...], relay: _Relay) -> tuple[str, object]:
    try:
        import_module("numba")
    except Exception as error:
        if is_shortage(error):
            return "raise", MemoryError()
        return "broken", f"{type(error).__name__}: {error}"
    try:
        return "result", job(*arguments, progress=relay)
    except Cancelled:
        raise
    except Exception as error:
        if is_shortage(error):
            return "raise", MemoryError()
        if isinstance(error, (SarmixError, OSError)):
            return "raise", error
        return "raise", RuntimeError(f"In the child process:\n{traceback.format_exc()}")
