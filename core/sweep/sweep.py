"""The result of an unsupervised fit."""

from __future__ import annotations

from dataclasses import dataclass

from ..base.errors import SarmixError
from ..model.model import Model


@dataclass(frozen=True)
class Solution:
    """The model for one K. Higher criteria are better, and compare only within a sweep."""

    k: int
    icl: float
    bic: float
    model: Model


@dataclass(frozen=True)
class Sweep:
    solutions: tuple[Solution, ...]
    """One for every K of the range, in rising order."""
    recommended: int
    reason: str
    """One plain sentence."""
    sampled: bool = False
    """Whether the models and criteria come from a sample of the scene."""

    def solution(self, k: int = 0) -> Solution:
        """The solution with `k` classes. 0 takes the recommended one."""
        for solution in self.solutions:
            if solution.k == (k or self.recommended):
                return solution
        raise SarmixError(
            f"The sweep holds K = {self.solutions[0].k} to {self.solutions[-1].k}, not K = {k}. "
            "Choose one of those, or classify again with a wider range."
        )
