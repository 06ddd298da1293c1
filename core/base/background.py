"""Work that a cancel need not wait for."""

from __future__ import annotations

import threading
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from queue import Empty, Queue
from typing import Callable, TypeVar

from .progress import Progress
from .threads import NAME

Result = TypeVar("Result")


class _Relay(Progress):
    """Queues its reports, so that `whole` is only ever used by the thread that owns it."""

    def __init__(self, whole: Progress) -> None:
        self._whole = whole
        # A signal, such as Ctrl+C, can make a SimpleQueue forget its timeout.
        self.reports: Queue[Callable[[], None] | None] = Queue()
        self.abandoned = threading.Event()

    def info(self, message: str) -> None:
        self.reports.put(partial(self._whole.info, message))

    def warn(self, message: str) -> None:
        self.reports.put(partial(self._whole.warn, message))

    def show(self, fraction: float) -> None:
        self.reports.put(partial(self._whole.show, fraction))

    def solved(self, k: int, icl: float, bic: float) -> None:
        self.reports.put(partial(self._whole.solved, k, icl, bic))

    def cancelled(self) -> bool:
        return self.abandoned.is_set()


def in_background(work: Callable[[Progress], Result], progress: Progress) -> Result:
    """Run `work` in a thread. A cancel raises here at once, even while a kernel compiles.

    The thread then runs on to its next check, so `work` must use no file.
    """
    relay, pool = _Relay(progress), ThreadPoolExecutor(1, thread_name_prefix=NAME)
    try:
        future = pool.submit(work, relay)
        future.add_done_callback(lambda _: relay.reports.put(None))
        while True:
            progress.check()
            try:
                report = relay.reports.get(timeout=0.1)
            except Empty:
                continue
            if report is None:
                return future.result()
            report()
    finally:
        relay.abandoned.set()
        pool.shutdown(wait=False)
