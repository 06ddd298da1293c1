"""Pauli colours, for pixels and for the classes of a map."""

from __future__ import annotations

import numpy as np

PAULI_NAMES = {
    "T3": ("Double bounce (T22)", "Volume (T33)", "Surface (T11)"),
    "C2": ("C11", "C22", "C11 / C22"),
}
DISTINCT = 18.0
"""The CIE76 distance kept between the colours of up to 16 classes. More classes get less."""
_XYZ = np.array([[0.434, 0.376, 0.190], [0.213, 0.715, 0.072], [0.018, 0.109, 0.873]])


def pauli_powers(channels: np.ndarray) -> np.ndarray:
    """The red, green and blue powers (3, ...). C2 has no Pauli basis, so its blue is a ratio."""
    if len(channels) == 4:
        return np.stack([channels[0], channels[1], channels[0] / channels[1]])
    return channels[[1, 2, 0]]


def pauli_colours(means: np.ndarray, kind: str) -> list[str]:
    """#rrggbb for each of the mean matrices (k, channels), moved apart where two are alike."""
    channels = np.asarray(means, np.float64).reshape(-1, int(kind[1]) ** 2).T
    decibels = 10 * np.log10(pauli_powers(np.maximum(channels, 1e-300)).T)
    # Each channel is centred on its own level, as in a Pauli image. They share one contrast.
    decibels -= decibels.mean(axis=0)
    wanted = 135 + 110 * decibels / max(np.abs(decibels).max(), 6)
    return ["#{:02x}{:02x}{:02x}".format(*rgb) for rgb in kept_apart(wanted.round().astype(int))]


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
