"""Tiles that outlast a run, for a small scene that is mapped again and again."""

from __future__ import annotations

import threading
from collections import OrderedDict
from typing import Callable

from ..grid.tiles import Tile, Window

MOST_BYTES = 256 * 2**20
_LEAST_PIXELS = 2**17
"""Smaller windows are patches, which are seldom read twice."""


class KeptTiles:
    """The latest, in bounded memory. Any thread may use it, and a copy of it is empty."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._tiles: OrderedDict[Window, Tile] = OrderedDict()

    def __reduce__(self) -> tuple[type, tuple[()]]:
        return KeptTiles, ()

    def read(self, window: Window, read_anew: Callable[[Window], Tile]) -> Tile:
        if window.width * window.height < _LEAST_PIXELS:
            return read_anew(window)
        tile = self._tiles.get(window) or read_anew(window)
        with self._lock:
            self._tiles[window] = tile
            self._tiles.move_to_end(window)
            while sum(t.data.nbytes + t.valid.nbytes for t in self._tiles.values()) > MOST_BYTES:
                self._tiles.popitem(last=False)
        return Tile(tile.data.copy(), tile.valid.copy())
