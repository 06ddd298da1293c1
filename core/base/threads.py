"""The thread pool in which kernels run."""

from __future__ import annotations

import os
import threading
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from typing import Callable, TypeVar

from .memory import reserve_blas_buffers
from .progress import Progress

Item = TypeVar("Item")
Result = TypeVar("Result")
NAME = "sarmix"


def thread_count(wanted: int = 0) -> int:
    """`wanted`, or for 0 as many as this process has cores, up to 16."""
    if wanted > 0:
        return wanted
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(cores or 1, 16)


def wait_for_threads() -> None:
    """A cancel leaves threads to finish their step. A process that ends while one compiles crashes.

    Python waits for them by itself, but QGIS can end without shutting Python down.
    """
    for thread in threading.enumerate():
        if thread.name.startswith(NAME):
            thread.join(timeout=10)


class Workers:
    """Runs calls in threads and gives their results in order, so that sums never vary.

    In `map` the caller's thread only waits, and so notices a cancel even while a kernel compiles.
    """

    def __init__(self, threads: int, progress: Progress) -> None:
        reserve_blas_buffers()  # All large arrays come after a pool.
        self.count = thread_count(threads)
        self._progress = progress
        self._pool = ThreadPoolExecutor(self.count, thread_name_prefix=NAME)

    def __enter__(self) -> Workers:
        return self

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> None:
        self._pool.shutdown(wait=kind is None, cancel_futures=True)

    def map(self, call: Callable[[Item], Result], items: Iterable[Item]) -> Iterator[Result]:
        """`call` of each item. Only a few results are held at a time."""
        running: deque[Future[Result]] = deque()
        for item in items:
            running.append(self._pool.submit(call, item))
            if len(running) > 2 * self.count:
                yield self._result(running.popleft())
        while running:
            yield self._result(running.popleft())

    def share(self, call: Callable[[Item], Result], items: Sequence[Item]) -> list[Result]:
        """`map` for calls of a millisecond, where waking a thread for each would cost too much.

        The caller's thread takes its share, so this is for work that runs `in_background`.
        """
        waiting, results = deque(enumerate(items)), {}

        def work() -> None:
            while True:
                try:
                    index, item = waiting.popleft()
                except IndexError:
                    return
                self._progress.check()
                results[index] = call(item)

        helpers = [self._pool.submit(work) for _ in range(min(self.count, len(items)) - 1)]
        work()
        for helper in helpers:
            helper.result()
        return [results[index] for index in range(len(items))]

    def run(self, call: Callable[[], Result]) -> Result:
        return self._result(self._pool.submit(call))

    def _result(self, future: Future[Result]) -> Result:
        self._progress.check()
        while not future.done() and not wait([future], timeout=0.1).done:
            self._progress.check()
        return future.result()
