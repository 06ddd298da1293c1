"""The survey of the last scene and the growth of its clicks, kept so that the next run is quick.

Both follow from the scene and the seed alone, so a run gives the same with them as without.
"""

from __future__ import annotations

import json
import threading
import time
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from ...readers.description import describe
from ...readers.last_scene import file_stamps
from ...scene.scene import Scene

if TYPE_CHECKING:
    from .lessons import Lesson
    from .patches import Growth
    from .survey import Survey


@dataclass
class Known:
    key: str
    survey: Survey | None = None
    growths: dict[tuple[int, int], Growth | None] = field(default_factory=dict)
    """By column and row."""
    lessons: list[Lesson] = field(default_factory=list)


_last = Known("")
_LOCK = threading.Lock()


def recall(scene: Scene, seed: int) -> Known:
    """What is known of the scene, which the caller adds to."""
    global _last
    key = _key(scene, seed)
    with _LOCK:
        if not key or key != _last.key:
            _last = Known(key)
        return _last


def _key(scene: Scene, seed: int) -> str:
    """Empty for a scene whose changes could go unnoticed."""
    stamps = file_stamps(scene, time.time_ns())
    if not stamps or (described := describe(scene)) is None:
        return ""
    return json.dumps([described, scene.channels, stamps, seed], default=repr)
