"""The last scene that was opened, so that a run after each click need not judge it again.

Finding a scene's borders and scale takes longer than mapping it from a few points.
"""

from __future__ import annotations

import os
import time
from collections.abc import Sequence
from copy import deepcopy
from typing import Callable, NamedTuple

from ..base.progress import Progress
from ..scene.kept_tiles import MOST_BYTES, KeptTiles
from ..scene.scene import BANDS, Scene

_SETTLED_NS = 2 * 10**9
"""Some disks keep times only to 2 s, so a younger file could change again and not show it."""
_OVERLAP = 1.4
"""Tiles with their margins take up to so many times the scene's memory."""


class _Recorder(Progress):
    def __init__(self, whole: Progress) -> None:
        self._whole = whole
        self.said: list[tuple[bool, str]] = []
        """Each message, after whether it is a warning."""

    def info(self, message: str) -> None:
        self.said.append((False, message))
        self._whole.info(message)

    def warn(self, message: str) -> None:
        self.said.append((True, message))
        self._whole.warn(message)

    def cancelled(self) -> bool:
        return self._whole.cancelled()


class _Opened(NamedTuple):
    request: str
    stamps: list[object]
    scene: Scene
    said: Sequence[tuple[bool, str]]
    tiles: KeptTiles | None


class LastScene:
    """It holds no open file, but the tiles of a small scene. Any thread may use it."""

    def __init__(self) -> None:
        self._last: _Opened | None = None

    def open(
        self, request: str, open_anew: Callable[[Progress], Scene], progress: Progress
    ) -> Scene:
        """What `open_anew` gives and says. `request` must differ wherever its arguments do."""
        last = self._last
        if (
            last
            and last.request == request
            and last.stamps == file_stamps(last.scene, time.time_ns())
        ):
            for is_warning, message in last.said:
                (progress.warn if is_warning else progress.info)(message)
            scene = deepcopy(last.scene)
            scene.kept = last.tiles
            return scene
        self._last = None
        recorder, start = _Recorder(progress), time.time_ns()
        scene = open_anew(recorder)
        if stamps := file_stamps(scene, start):
            size = scene.grid.width * scene.grid.height * (4 * len(scene.channels) + 1)
            # Tiles are kept from the second run on, as most scenes have only one.
            tiles = KeptTiles() if size * _OVERLAP <= MOST_BYTES else None
            self._last = _Opened(request, stamps, deepcopy(scene), recorder.said, tiles)
        return scene


def file_stamps(scene: Scene, now: int) -> list[object]:
    """They change with the scene's files and their sidecars. Empty if that is not certain."""
    stamps: list[object] = []
    try:
        folders = {folder: os.listdir(folder) for folder in set(map(os.path.dirname, scene.files))}
        for file in scene.files:
            status, (folder, name) = os.stat(file), os.path.split(file)
            if abs(now - status.st_mtime_ns) < _SETTLED_NS or os.path.isdir(file):
                return []
            # A matrix is gathered from files of many names.
            stem = name.partition(".")[0] if scene.kind == BANDS else ""
            beside = sorted(each for each in folders[folder] if each.startswith(stem))
            stamps += status.st_size, status.st_mtime_ns, status.st_ctime_ns, status.st_ino, beside
    except OSError:
        return []
    return stamps
