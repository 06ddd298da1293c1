"""Hidden folders in which outputs are built, and the removal of those that a killed run left."""

from __future__ import annotations

import shutil
import sys
import uuid
from contextlib import suppress
from pathlib import Path
from typing import IO

_PREFIX = ".sarmix-"


class Scratch:
    """A folder that stays locked while its run lives. The system unlocks it when the run dies."""

    def __init__(self, parent: Path) -> None:
        _remove_abandoned(parent)
        # Not mkdtemp: on Windows, outputs would keep its owner-only rights after they move out.
        self.path = parent / f"{_PREFIX}{uuid.uuid4().hex[:12]}"
        self.path.mkdir()
        try:
            self._lock = (self.path / "lock").open("wb", buffering=0)
        except OSError:
            shutil.rmtree(self.path, ignore_errors=True)
            raise
        # An empty lock file marks a folder whose owner cannot be told, and no other run removes it.
        with suppress(OSError):
            _acquire(self._lock)
            self._lock.write(b"1")

    def remove(self) -> None:
        with self._lock:
            emptied = _empty(self.path)
        if emptied:
            shutil.rmtree(self.path, ignore_errors=True)


def _remove_abandoned(parent: Path) -> None:
    for lock in parent.glob(f"{_PREFIX}*/lock"):
        with suppress(OSError):
            if lock.stat().st_size:
                with lock.open("r+b") as file:
                    _acquire(file)
                    emptied = _empty(lock.parent)
                if emptied:
                    shutil.rmtree(lock.parent)


def _empty(folder: Path) -> bool:
    """Remove all but the lock, and give whether that worked.

    The lock goes last, as a later run clears up only folders that have one.
    """
    try:
        for entry in folder.iterdir():
            if entry.is_dir():
                shutil.rmtree(entry)
            elif entry.name != "lock":
                entry.unlink()
    except OSError:
        return False
    return True


def _acquire(file: IO[bytes]) -> None:
    """Lock `file` until it is closed, or raise OSError."""
    if sys.platform == "win32":
        import msvcrt

        msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
    else:
        import fcntl

        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
