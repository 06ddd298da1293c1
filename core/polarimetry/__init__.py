"""The algebra of polarimetric matrices, held as real channels. NumPy only."""

from .colours import pauli_colours, pauli_powers
from .decomposition import h_a_alpha
from .matrices import channel_names, determinant, to_channels, to_matrices, trace_weights

__all__ = [
    "channel_names",
    "determinant",
    "h_a_alpha",
    "pauli_colours",
    "pauli_powers",
    "to_channels",
    "to_matrices",
    "trace_weights",
]
