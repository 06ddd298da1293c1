"""Pauli colours, for pixels and for the classes of a map."""

from __future__ import annotations

import numpy as np

from ..base.colours import kept_apart, to_hex

PAULI_NAMES = {
    "T3": ("Double bounce (T22)", "Volume (T33)", "Surface (T11)"),
    "C2": ("C11", "C22", "C11 / C22"),
}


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
    return list(map(to_hex, kept_apart(wanted.round().astype(int))))
