"""Running the functions of `core.jobs` in a child process, as if they ran here."""

from __future__ import annotations

import os
import secrets
import sys
from contextlib import ExitStack, suppress
from multiprocessing.connection import Client
from typing import Any, Callable, TypeVar

from ...core.base.errors import SarmixError
from ...core.base.progress import Progress
from . import packages, worker
from .interpreter import is_running, last_words, python_process
from .translation import tr

Result = TypeVar("Result")

_START = (
    "import sys; sys.path[:] = sys.argv[1:]; "
    f"from importlib import import_module; import_module({worker.__name__!r}).serve()"
)


class Child:
    """One process for all the jobs of a run. `cleanup` kills it, which is also how a cancel acts.

    The two talk through a local socket or named pipe, which takes a key that only they know.
    It carries Python objects, as Dask's connections do, so nobody else may be let in.
    """

    def __init__(self, cleanup: ExitStack, progress: Progress) -> None:
        self._process = cleanup.enter_context(python_process(["-c", _START, *map(str, sys.path)]))
        key = secrets.token_hex().encode()
        self._process.write(key + b"\n")
        address = self._address(progress)
        if os.name == "posix":
            cleanup.callback(_remove_folder, os.path.dirname(address))
        self._connection = cleanup.enter_context(Client(address, authkey=key))

    def call(
        self, job: Callable[..., Result], arguments: tuple[Any, ...], progress: Progress
    ) -> Result:
        try:
            self._connection.send((job, arguments))
        except OSError:
            raise self._died() from None
        while True:
            kind, *values = self._receive(progress)
            if kind == "result":
                return values[0]
            if kind == "raise":
                raise values[0]
            if kind == "broken":
                packages.note_broken("numba", values[0])
                packages.require(["numba"])
            getattr(progress, kind)(*values)

    def _address(self, progress: Progress) -> str:
        while is_running(self._process, 20):
            progress.check()
            while self._process.canReadLine():
                line = bytes(self._process.readLine()).decode(errors="replace").strip()
                if line.startswith(worker.READY):
                    return os.fsdecode(bytes.fromhex(line.removeprefix(worker.READY)))
        raise self._died()

    def _receive(self, progress: Progress) -> tuple[Any, ...]:
        try:
            progress.check()
            while not self._connection.poll(0.1):
                progress.check()
                if not is_running(self._process):
                    raise EOFError
            return self._connection.recv()
        except (EOFError, OSError):
            raise self._died() from None

    def _died(self) -> SarmixError:
        is_running(self._process, 1000)
        message = tr(
            "The child process that does the work has died, and nothing was written. Either "
            "memory ran out, or numba crashes outside QGIS too. To replace numba, run:\n{0}\n{1}"
        )
        command = packages.command([packages.Fault("numba", "crash")])
        return SarmixError(message.format(command, last_words(self._process)).strip())


def _remove_folder(socket_folder: str) -> None:
    """A killed process leaves the empty folder in which it made its socket.

    One that ends by itself removes it, and may do so at this very moment.
    """
    with suppress(OSError):
        os.rmdir(socket_folder)
