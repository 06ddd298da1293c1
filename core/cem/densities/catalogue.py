"""Densities by name, as models store them. A new density is added to the list here."""

from __future__ import annotations

from dataclasses import asdict
from typing import Any

import numpy as np

from .course import CourseStudent
from .density import Density, Parameters
from .mixture import Mixture
from .nakagami import Nakagami
from .student import LogStudent, MatrixStudent
from .texture import AmplitudeTexture, Texture
from .wishart import Wishart

_FAMILIES: list[Any] = [
    Nakagami,
    Texture,
    AmplitudeTexture,
    LogStudent,
    MatrixStudent,
    CourseStudent,
    Wishart,
]


def describe_parameters(parameters: Parameters) -> dict[str, Any]:
    return {name: values.tolist() for name, values in parameters.items()}


def load_parameters(description: dict[str, Any]) -> Parameters:
    parameters = {name: np.array(values, float) for name, values in dict(description).items()}
    if len({len(values) for values in parameters.values()}) != 1:
        raise ValueError("its parameters are not all for one number of classes")
    return parameters


def describe_density(density: Any) -> dict[str, Any]:
    if isinstance(density, Mixture):
        family, components = describe_density(density.family), density.components
        return {
            "name": density.name,
            "family": family,
            "components": describe_parameters(components),
        }
    return {"name": density.name, **asdict(density)}


def load_density(description: dict[str, Any]) -> Density:
    settings = dict(description)
    name = settings.pop("name")
    if name == Mixture.name:
        return Mixture(load_density(settings["family"]), load_parameters(settings["components"]))
    return {family.name: family for family in _FAMILIES}[name](**settings)
