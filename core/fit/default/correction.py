"""A linear correction of what the class densities get wrong on the training set."""

from __future__ import annotations

import numpy as np
from scipy.optimize import minimize

from ...base.progress import QUIET, Progress

_RIDGE = 5e-3
_SCORE_WEIGHT = 2.0
"""The weight expected of the densities' scores, which are means over several blocks."""
_WEIGHT_RIDGE = 0.01


def fit_correction(
    scores: np.ndarray,
    features: np.ndarray,
    classes: np.ndarray,
    weights: np.ndarray,
    progress: Progress = QUIET,
) -> tuple[float, np.ndarray]:
    """Multinomial logistic regression of `classes` (n,) on `scores` (k, n) and `features` (f, n).

    Gives the one weight of the scores, and an affine function (k, f + 1) of the features. A ridge
    holds that function at 0 where the scores alone already tell the classes apart.
    """
    k, count = scores.shape
    centre, spread = features.mean(axis=1), features.std(axis=1) + 0.01
    inputs = np.vstack([(features - centre[:, None]) / spread[:, None], np.ones(count)])
    weights = weights / weights.sum()
    ridge = np.append(np.ones(len(features)), 0.01) * (_RIDGE + 1 / count)
    own = classes, np.arange(count)

    def loss(values: np.ndarray) -> tuple[float, np.ndarray]:
        progress.check()
        score_weight, forms = values[0], values[1:].reshape(k, -1)
        # einsum runs in this thread, and so gives the same sums on any machine's BLAS threads.
        logits = score_weight * scores + np.einsum("kf,fn->kn", forms, inputs)
        logits -= logits.max(axis=0)
        errors = np.exp(logits)
        totals = errors.sum(axis=0)
        errors /= totals
        errors[own] -= 1
        errors *= weights
        value = ((np.log(totals) - logits[own]) * weights).sum() + (ridge * forms**2).sum() / 2
        value += _WEIGHT_RIDGE * (score_weight - _SCORE_WEIGHT) ** 2 / 2
        weight_gradient = (errors * scores).sum() + _WEIGHT_RIDGE * (score_weight - _SCORE_WEIGHT)
        return value, np.append(
            weight_gradient, np.einsum("kn,fn->kf", errors, inputs) + ridge * forms
        )

    start = np.append(_SCORE_WEIGHT, np.zeros(k * len(inputs)))
    found = minimize(loss, start, jac=True, method="L-BFGS-B", options={"maxiter": 100}).x
    forms = found[1:].reshape(k, -1)
    slopes = forms[:, :-1] / spread
    return float(found[0]), np.column_stack([slopes, forms[:, -1] - slopes @ centre])
