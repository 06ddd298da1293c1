"""The six methods, as choices among the same parts."""

from __future__ import annotations

from dataclasses import dataclass

WINDOW = 5


@dataclass(frozen=True)
class Variant:
    textured: bool = False
    """Each matrix is scaled by an inverse-gamma texture variable."""
    pairwise: bool = False
    """A pixel's evidence is the mean over its window: the pairwise constraint."""
    markov: bool = False
    """A Potts prior favours the classes of a pixel's window."""
    process: bool = True
    """A Dirichlet process gives the weights. Without it they are equal, and labels are hard."""


VARIANTS = {
    "tDPMM-PC": Variant(textured=True, pairwise=True),
    "tDPMM": Variant(textured=True),
    "DPMM": Variant(),
    "tDPMM-MRF": Variant(textured=True, markov=True),
    "DPMM-MRF": Variant(markov=True),
    "H/alpha-Wishart-MRF": Variant(markov=True, process=False),
}
