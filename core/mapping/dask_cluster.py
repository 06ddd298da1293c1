"""Tiles on a Dask cluster. Only this module imports Dask, and only when a scheduler is named."""

from __future__ import annotations

import threading
import time
from collections import deque
from collections.abc import Iterable, Iterator
from concurrent.futures import CancelledError, Future, wait
from configparser import ConfigParser
from contextlib import suppress
from functools import cache
from pathlib import Path
from pkgutil import resolve_name
from typing import Any, Callable, TypeVar

from ..base.errors import SarmixError
from ..base.progress import Progress
from ..grid.tiles import Window

Result = TypeVar("Result")

SILENCE_SECONDS = 5
"""A scheduler that does not answer for this long is taken for dead."""
NO_WORKER_SECONDS = 60
_MOST_TILES_IN_FLIGHT = 512


class Cluster:
    """Maps windows on the workers of a scheduler, and gives the results in order."""

    def __init__(self, address: str, progress: Progress) -> None:
        self._address, self._progress = address, progress
        self._closed = threading.Event()
        self._heard = self._staffed = time.monotonic()
        self._worker_threads = 0

    def __enter__(self) -> Cluster:
        try:
            from distributed import Client
        except ImportError as error:
            raise SarmixError(
                "SCHEDULER needs the Python package distributed (Dask) in QGIS. Install it, or "
                "leave SCHEDULER empty to run on this computer."
            ) from error
        connected: Future[Any] = Future()
        threading.Thread(target=self._connect, args=(Client, connected), daemon=True).start()
        # Newer Dask waits for ever on a scheduler that takes the call and then says nothing.
        deadline = time.monotonic() + 2 * SILENCE_SECONDS
        try:
            while not wait([connected], timeout=0.1).done:
                self._progress.check()
                if time.monotonic() > deadline:
                    raise self._unreachable("it does not answer")
            self._client = connected.result()
        except BaseException:
            self._closed.set()
            raise
        self._heard = self._staffed = time.monotonic()
        return self

    def __exit__(self, *_: object) -> None:
        self._closed.set()

    def map(self, call: Callable[[Window], Result], windows: Iterable[Window]) -> Iterator[Result]:
        self._progress.info(
            f"Mapping on {self._address}, which has {self._worker_threads} worker threads."
        )
        # In newer Dask, a task that a worker cannot import kills it. This one only fails.
        importable = self._submit(resolve_name, f"{__name__}:_same")
        # The result of a task, unlike scattered data, is made again when its worker dies.
        shared = self._submit(_same, call, importable)
        running: deque[Any] = deque()
        for window in windows:
            running.append(self._submit(_call, shared, _version(), *window))
            while len(running) > min(3 * self._worker_threads + 2, _MOST_TILES_IN_FLIGHT):
                yield self._result(running.popleft())
        while running:
            yield self._result(running.popleft())

    def _connect(self, client_class: Any, connected: Future[Any]) -> None:
        """Own the client: connect, ask after the scheduler until the run ends, then close."""
        try:
            client = client_class(self._address, timeout=SILENCE_SECONDS, set_as_default=False)
            self._worker_threads = sum(client.nthreads().values())
        except Exception as error:
            connected.set_exception(self._unreachable(error))
            return
        connected.set_result(client)
        while not self._closed.wait(0.5):
            with suppress(Exception, CancelledError):
                threads = client.nthreads(callback_timeout=SILENCE_SECONDS)
                self._heard, self._worker_threads = time.monotonic(), sum(threads.values())
        with suppress(Exception):
            client.close(timeout=SILENCE_SECONDS)

    def _submit(self, *task: Any) -> Any:
        try:
            return self._client.submit(*task, pure=False)
        except (Exception, CancelledError) as error:
            raise self._lost() from error

    def _result(self, task: Any) -> Any:
        # Dask's own wait could not be cancelled, and lasts for ever if the scheduler hangs.
        fetched: Future[Any] = Future()
        threading.Thread(target=_fetch, args=(task, fetched), daemon=True).start()
        self._check()
        while not wait([fetched], timeout=0.1).done:
            self._check()
        error = fetched.exception()
        if error:
            # Only the task's own exception comes from a worker. Any other is the connection's.
            raise (_worker_failure(error) if task.status == "error" else self._lost()) from error
        return fetched.result()

    def _check(self) -> None:
        self._progress.check()
        now = time.monotonic()
        if now - self._heard > SILENCE_SECONDS + 1:
            raise self._lost()
        if self._worker_threads:
            self._staffed = now
        elif now - self._staffed > NO_WORKER_SECONDS:
            raise SarmixError(
                f"The Dask scheduler at {self._address} has had no worker for {NO_WORKER_SECONDS} "
                f"seconds. Start one with: dask worker {self._address}"
            )

    def _unreachable(self, cause: object) -> SarmixError:
        return SarmixError(
            f"Cannot reach a Dask scheduler at {self._address} ({cause}). Check that it runs, or "
            "leave SCHEDULER empty to run on this computer."
        )

    def _lost(self) -> SarmixError:
        return SarmixError(
            f"The Dask scheduler at {self._address} stopped answering. Start it again, or leave "
            "SCHEDULER empty to run on this computer."
        )


def _worker_failure(error: BaseException) -> SarmixError:
    return SarmixError(
        f"A Dask worker failed: {error} ({type(error).__name__}). Each worker needs this version "
        "of SARMix on its PYTHONPATH, with NumPy, SciPy, numba and GDAL, and must find the scene "
        "under the same path."
    )


def _fetch(task: Any, fetched: Future[Any]) -> None:
    try:
        fetched.set_result(task.result())
    except BaseException as error:
        fetched.set_exception(error)


@cache
def _version() -> str:
    """Another version could label its tiles differently, and so leave seams."""
    metadata = ConfigParser(interpolation=None)
    metadata.read(Path(__file__).parents[2] / "metadata.txt", encoding="utf-8")
    return metadata.get("general", "version", fallback="of no known version")


def _same(call: Any, _after: object) -> Any:
    return call


def _call(call: Callable[[Window], Result], version: str, *window: int) -> Result:
    if version != _version():
        raise SarmixError(f"it has SARMix {_version()}, and QGIS has {version}")
    return call(Window(*window))
