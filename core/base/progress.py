"""How long work reports to its caller, and learns that it must stop."""

from __future__ import annotations

import logging

from .errors import Cancelled

_LOG = logging.getLogger("sarmix")


class Progress:
    """Sends messages to the `sarmix` logger. Subclass it to show progress or to cancel."""

    def info(self, message: str) -> None:
        _LOG.info(message)

    def warn(self, message: str) -> None:
        _LOG.warning(message)

    def show(self, fraction: float) -> None:
        """Display how much of the work is done, from 0 to 1."""

    def solved(self, k: int, icl: float, bic: float) -> None:
        """Take note that a sweep has finished one K."""

    def cancelled(self) -> bool:
        return False

    def check(self) -> None:
        """Raise `Cancelled` if the user asked for it. Call this several times a second."""
        if self.cancelled():
            raise Cancelled

    def advance(self, fraction: float) -> None:
        self.check()
        self.show(fraction)

    def part(self, start: float, end: float) -> Progress:
        """A view for one stage, whose 0 to 1 is `start` to `end` of the whole."""
        return _Part(self, start, end)


class _Part(Progress):
    def __init__(self, whole: Progress, start: float, end: float) -> None:
        self._whole, self._start, self._end = whole, start, end

    def info(self, message: str) -> None:
        self._whole.info(message)

    def warn(self, message: str) -> None:
        self._whole.warn(message)

    def show(self, fraction: float) -> None:
        self._whole.show(self._start + fraction * (self._end - self._start))

    def solved(self, k: int, icl: float, bic: float) -> None:
        self._whole.solved(k, icl, bic)

    def cancelled(self) -> bool:
        return self._whole.cancelled()


QUIET = Progress()


class _Silent(Progress):
    def info(self, message: str) -> None:
        pass

    def warn(self, message: str) -> None:
        pass


SILENT = _Silent()
"""For a look at an input that is about to be opened, which will say it all."""
