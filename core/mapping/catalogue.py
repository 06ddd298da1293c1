"""Classifiers by type, as models store them. A new classifier is added to the list here."""

from __future__ import annotations

from importlib import import_module
from typing import Any

from ..base.errors import SarmixError
from ..model.classifier import Classifier

# A model's "type", and the module whose `load(parameters)` builds its classifier.
_MODULES = {
    "mnl": "..cem.classifier",
    "two-scale": "..cem.two_scale",
    "season": "..fit.default.season_classifier",
    "corrected": "..fit.default.classifier",
    "water": "..fit.water.classifier",
    "dirichlet": "..fit.dirichlet.classifier",
    "copula-mrf": "..fit.hierarchical.classifier",
    "clicks": "..fit.clicks.classifier",
    "change": "..fit.change.classifier",
}


def load_classifier(parameters: dict[str, Any]) -> Classifier:
    """Build the classifier that a model describes. Its kernels need numba."""
    name = parameters.get("type")
    if not isinstance(name, str) or name not in _MODULES:
        raise SarmixError(f"The model is of the unknown type {name!r}. Update SARMix to use it.")
    module = import_module(_MODULES[name], __package__)
    try:
        return module.load(parameters)
    except (ArithmeticError, LookupError, TypeError, ValueError) as error:
        raise SarmixError(f"The model is damaged ({error}). Fit it again.") from error
