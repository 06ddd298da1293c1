"""The linear correction that mends what the class densities get wrong on the training set."""

from __future__ import annotations

import numpy as np
from scipy.optimize import minimize

from ...base.progress import QUIET, Progress

_RIDGE = 5e-3
_TRUST = 2.0
"""The weight expected of the densities' scores, which are means over several blocks."""
_TRUST_RIDGE = 0.01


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
        trust, forms = values[0], values[1:].reshape(k, -1)
        # einsum runs in this thread, and so gives the same sums on any machine's BLAS threads.
        logits = trust * scores + np.einsum("kf,fn->kn", forms, inputs)
        logits -= logits.max(axis=0)
        errors = np.exp(logits)
        totals = errors.sum(axis=0)
        errors /= totals
        errors[own] -= 1
        errors *= weights
        value = ((np.log(totals) - logits[own]) * weights).sum() + (ridge * forms**2).sum() / 2
        value += _TRUST_RIDGE * (trust - _TRUST) ** 2 / 2
        of_trust = (errors * scores).sum() + _TRUST_RIDGE * (trust - _TRUST)
        return value, np.append(of_trust, np.einsum("kn,fn->kf", errors, inputs) + ridge * forms)

    start = np.append(_TRUST, np.zeros(k * len(inputs)))
    found = minimize(loss, start, jac=True, method="L-BFGS-B", options={"maxiter": 100}).x
    forms = found[1:].reshape(k, -1)
    slopes = forms[:, :-1] / spread
    return float(found[0]), np.column_stack([slopes, forms[:, -1] - slopes @ centre])
