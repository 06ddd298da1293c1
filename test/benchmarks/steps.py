"""One E and C step on one thread against plain NumPy: 1.2 Mpx, 8 classes, a 13 × 13 window."""

from dataclasses import replace

import numpy as np
from measuring import Cost, Row, best_seconds, in_turns, timed

from sarmix.core.base.progress import QUIET
from sarmix.core.base.threads import Workers
from sarmix.core.cem.densities.nakagami import Nakagami
from sarmix.core.cem.densities.texture import AmplitudeTexture
from sarmix.core.cem.densities.wishart import Wishart
from sarmix.core.cem.loop import Cem
from sarmix.core.cem.prior import normalise
from sarmix.core.grid.tiles import Tile
from sarmix.core.polarimetry import to_matrices
from sarmix.core.scene.simulate import intensities, patches
from support import plain_cem
from support.wishart import MEANS, wishart_channels

K, WINDOW, STRENGTH = 8, 13, 0.05


def compare(name, density, data, truth, plain_scores):
    with Workers(1, QUIET) as workers:
        cem = Cem(density, Tile(data, truth > 0), WINDOW, workers)
        state = replace(cem.start(truth, K), strength=STRENGTH)

        def plain():
            return plain_cem.classify(plain_scores(state.parameters), truth, WINDOW, STRENGTH)

        assert np.mean(cem.classify(state).labels == plain()) > 0.9999
        # In turns, so that a busy spell of the machine does not fall on one side alone.
        turns = [
            (best_seconds(lambda: cem.classify(state), 30), best_seconds(plain, 1))
            for _ in range(3)
        ]
    return Row(f"E and C step, 1.2 Mpx, {name}", "NumPy", *map(Cost, np.min(turns, axis=0)))


def thread_row():
    """A kernel with no Python between its calls shows what the machine's cores allow."""

    def work(_):
        scores = np.zeros((8, 60_000), np.float32)
        counts = np.zeros(scores.shape, np.int16)
        for _ in range(300):
            normalise(scores, counts, 0.1)

    def on(threads):
        with Workers(threads, QUIET) as workers:
            return timed(lambda: list(workers.map(work, range(4))))

    costs = in_turns(lambda: on(2), lambda: on(1))
    return Row("A kernel alone, two threads", "One thread", *costs)


def rows():
    rng = np.random.default_rng(0)
    truth = patches((1200, 1000), K, 60, rng)
    data = intensities(truth, np.arange(K) * 3.0 - 25, 4, rng)
    amplitude = np.sqrt(data[0].astype(float))
    around = plain_cem.neighbours(amplitude)

    def amplitude_scores(parameters):
        return plain_cem.nakagami_scores(amplitude, parameters)

    def both_scores(parameters):
        texture = plain_cem.texture_scores(amplitude, around, parameters)
        return amplitude_scores(parameters) + texture

    yield compare("amplitude", Nakagami(1), data, truth, amplitude_scores)
    yield compare("with texture", AmplitudeTexture(1), data, truth, both_scores)

    means = np.array([MEANS[n % len(MEANS)] * (1 + n) for n in range(K)])
    channels = wishart_channels(truth, means, 4, rng)
    matrices = to_matrices(channels)

    def matrix_scores(parameters):
        centres = to_matrices(parameters["matrix"].T)
        return plain_cem.wishart_scores(matrices, centres, 4, parameters["smoothness"])

    yield compare("textured Wishart", Wishart(3, 4.0), channels, truth, matrix_scores)
    yield thread_row()
