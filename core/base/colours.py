"""Colours as #rrggbb and as bytes, and keeping them apart for the eye."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from .words import COLOUR

DISTINCT = 18.0
"""The CIE76 distance kept between the colours of up to 16 classes. More classes get less."""
_XYZ = np.array([[0.434, 0.376, 0.190], [0.213, 0.715, 0.072], [0.018, 0.109, 0.873]])


def is_colour(text: object) -> bool:
    return bool(COLOUR.fullmatch(str(text)))


def to_rgb(colour: str) -> tuple[int, ...]:
    return tuple(bytes.fromhex(colour[1:]))


def to_hex(rgb: Iterable[int]) -> str:
    return "#{:02x}{:02x}{:02x}".format(*rgb)


def kept_apart(wanted: np.ndarray) -> list[np.ndarray]:
    """Each colour in turn, or the nearest one that is far enough from those before it.

    `wanted` is (n, 3) sRGB bytes, and each result (3,).
    """
    distance = DISTINCT * min(1, 16 / len(wanted)) ** (1 / 3)
    steps = np.arange(15, 256, 16)
    choices = np.concatenate([wanted, np.stack(np.meshgrid(*[steps] * 3), -1).reshape(-1, 3)])
    places = lab(choices)
    room = np.full(len(choices), np.inf)
    chosen = []
    for place in places[: len(wanted)]:
        away = np.linalg.norm(places - place, axis=1)
        best = np.argmin(np.where(room >= min(distance, room.max()), away, np.inf))
        room = np.minimum(room, np.linalg.norm(places - places[best], axis=1))
        chosen.append(choices[best])
    return chosen


def lab(rgb: np.ndarray) -> np.ndarray:
    """Roughly CIE L*a*b*, from (n, 3) sRGB bytes."""
    x, y, z = np.cbrt(_XYZ @ (rgb.T / 255) ** 2.2 + 0.003)
    return np.stack([116 * y - 16, 500 * (x - y), 200 * (y - z)], axis=1)
