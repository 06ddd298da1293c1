"""The parameters of a fit, and of where the work runs."""

from __future__ import annotations

from collections.abc import Sequence

from qgis.core import (
    QgsProcessingParameterEnum,
    QgsProcessingParameterNumber,
    QgsProcessingParameterString,
)

from ...core.base.limits import MAX_BLOCK, MAX_K, MAX_WINDOW
from ...core.fit.options import FitOptions
from ..base import Run, SarmixAlgorithm, tr

_DEFAULTS = FitOptions()


def _integer(
    name: str, title: str, value: int, low: int, high: int, optional: bool = False
) -> QgsProcessingParameterNumber:
    kind = QgsProcessingParameterNumber.Type.Integer
    return QgsProcessingParameterNumber(name, title, kind, value, optional, low, high)


def add_k_input(algorithm: SarmixAlgorithm) -> None:
    algorithm.add(
        _integer("K", tr("Number of classes (0 takes the recommended one)"), 0, 0, MAX_K),
        tr("How many classes the map has. The log says which number is recommended, and why."),
    )


def add_k_inputs(algorithm: SarmixAlgorithm) -> None:
    """K, K_MIN and K_MAX."""
    add_k_input(algorithm)
    algorithm.add(
        _integer("K_MIN", tr("Fewest classes to try"), _DEFAULTS.k_min, 1, MAX_K),
        tr("The low end of the range of K. It is lowered to reach a K that you ask for."),
        advanced=True,
    )
    algorithm.add(
        _integer("K_MAX", tr("Most classes to try (0 chooses)"), _DEFAULTS.k_max, 0, MAX_K),
        tr(
            "The high end of the range of K. It is raised to reach a K that you ask for. 0 tries "
            "up to 8, and goes on to 24 while the criterion still rises."
        ),
        advanced=True,
    )


def add_method_input(algorithm: SarmixAlgorithm, methods: Sequence[str]) -> None:
    names = [tr("Default"), *methods[1:]]
    algorithm.add(
        QgsProcessingParameterEnum("METHOD", tr("Method"), names, defaultValue=0),
        tr("The default is the best recipe that SARMix has. The others follow their papers."),
        advanced=True,
    )


def add_detail_input(algorithm: SarmixAlgorithm) -> None:
    """It is optional, or the modeler would refuse a saved model that has no value for it."""
    algorithm.add(
        _integer("DETAIL", tr("Block size in pixels (0 chooses)"), 0, 0, MAX_BLOCK, optional=True),
        tr(
            "The side of the blocks on which the default method finds its classes. Small blocks, "
            "of 2 to 4, keep small fields and streams. Large ones, of 8 to 16, take a town's walls "
            "and shadows as one cover. The log says which size was chosen."
        ),
        advanced=True,
    )


def add_window_input(algorithm: SarmixAlgorithm) -> None:
    algorithm.add(
        _integer("WINDOW", tr("Label window (0 takes the method's own)"), 0, 0, MAX_WINDOW),
        tr(
            "The odd width of the neighbourhood whose classes sway a pixel's. A wider one gives a "
            "smoother map, and loses thin shapes. The Default and Wishart methods count it in "
            "blocks, whose size the log gives. The others count it in pixels, or warn that they "
            "have no window."
        ),
        advanced=True,
    )


def add_looks_input(algorithm: SarmixAlgorithm, use: str) -> None:
    """`use` is a sentence on which of the algorithm's methods read it."""
    kind = QgsProcessingParameterNumber.Type.Double
    title = tr("Number of looks (0 estimates it)")
    meaning = tr("The equivalent number of looks of the scene. More looks mean less speckle.")
    algorithm.add(
        QgsProcessingParameterNumber("LOOKS", title, kind, 0, minValue=0, maxValue=1000),
        f"{meaning} {use}",
        advanced=True,
    )


def add_run_inputs(algorithm: SarmixAlgorithm, seed: bool = True) -> None:
    """SEED, THREADS and SCHEDULER."""
    if seed:
        algorithm.add(
            _integer("SEED", tr("Random seed"), 0, 0, 2**31 - 1),
            tr("The same seed gives the same map, on any number of threads or workers."),
            advanced=True,
        )
    algorithm.add(
        _integer("THREADS", tr("Threads (0 uses every core, up to 16)"), 0, 0, 256),
        tr(
            "How many tiles are worked on at once. It changes the time and memory, not the map. "
            "With 0, fewer are used where many bands or classes would need too much memory."
        ),
        advanced=True,
    )
    algorithm.add(
        QgsProcessingParameterString("SCHEDULER", tr("Dask scheduler"), optional=True),
        tr(
            "The address of a Dask scheduler that you trust, such as tcp://127.0.0.1:8786. Its "
            "workers map the tiles, and must find the scene under the same path. Leave it empty "
            "to run on this computer."
        ),
        advanced=True,
    )


def read_fit_options(run: Run, methods: Sequence[str]) -> FitOptions:
    """Whichever of these parameters the algorithm has. The rest keep their defaults."""
    whole = ("K", "K_MIN", "K_MAX", "DETAIL", "WINDOW", "SEED", "THREADS")
    return FitOptions(
        method=methods[run.choice("METHOD")],
        looks=run.number("LOOKS") if run.has("LOOKS") else 0.0,
        **{name.lower(): run.integer(name) for name in whole if run.has(name)},
    )
