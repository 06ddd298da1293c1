"""Replacing several files so that all of it can be undone."""

from __future__ import annotations

import errno
import os
from contextlib import suppress
from pathlib import Path


def check_replaceable(final: Path) -> None:
    if final.exists() and not final.is_file():
        raise OSError(errno.EISDIR, "it is a folder or a device, not a file")
    if final.exists() and not os.access(final, os.W_OK):
        raise OSError(errno.EACCES, "the file is read-only")


class Swap:
    """Replaces files, and can put the earlier ones back."""

    def __init__(self) -> None:
        self._earlier: dict[Path, Path | None] = {}

    def replace(self, target: Path, new: Path | None, keep: Path) -> None:
        """Put `new`, or nothing, in place of `target`, which is kept in the folder `keep`."""
        if target not in self._earlier:
            check_replaceable(target)
            backup = keep / f"old-{len(self._earlier)}" if target.exists() else None
            if backup:
                try:
                    # With a second link, the name never lacks a whole file, even under a kill.
                    os.link(target, backup)
                except OSError:
                    os.replace(target, backup)
            self._earlier[target] = backup
        if new:
            os.replace(new, target)
        else:
            target.unlink(missing_ok=True)

    def undo(self) -> None:
        for target, backup in self._earlier.items():
            with suppress(OSError):
                if backup:
                    os.replace(backup, target)
                else:
                    target.unlink()
