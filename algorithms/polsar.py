"""sarmix:polsar"""

from __future__ import annotations

from ..core.fit.options import MATRIX_METHODS
from .base import tr
from .classify import Classify


class Polsar(Classify):
    methods = MATRIX_METHODS
    takes_matrix = True

    def name(self) -> str:
        return "polsar"

    def displayName(self) -> str:
        return tr("Classify a polarimetric matrix")

    def tags(self) -> list[str]:
        return tr("sar,polsar,polarimetry,unsupervised,wishart,t3,c3,c2,polsarpro,snap").split(",")

    def shortHelpString(self) -> str:
        return tr(
            "Makes a land-cover map of a T3, C3 or C2 matrix, with no training data. Choose a "
            "raster with named bands, or the file of any one element, such as T3/T11.bin.\n\n"
            "SARMix tries a range of numbers of classes, K, and recommends one. With ground truth, "
            "it also scores the map and shows where it is wrong."
        )

    def use_of_looks(self) -> str:
        return tr("Every method uses it.")
