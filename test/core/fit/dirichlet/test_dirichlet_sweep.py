import json

import numpy as np
import pytest

from sarmix.core.base.errors import Cancelled, SarmixError
from sarmix.core.base.progress import QUIET, Progress
from sarmix.core.filters.refined_lee import refined_lee
from sarmix.core.fit.dirichlet.variants import VARIANTS
from sarmix.core.fit.options import MATRIX_METHODS, FitOptions
from sarmix.core.grid.tiles import Window
from sarmix.core.jobs.fitting import fit_sweep
from sarmix.core.mapping.catalogue import load_classifier
from sarmix.core.polarimetry import to_channels, to_matrices
from sarmix.core.readers.matrix.matrix_scene import open_matrix
from support.rasters import one_to_one_accuracy, read_raster
from support.real_data import real
from support.wishart import matrix_scene, random_unitary, wishart_scene


def fit(scene, method, progress=QUIET, **options):
    options = {"k_max": 5, "threads": 1, **options}
    return fit_sweep(scene, FitOptions(method=method, **options), progress=progress)


def classifier_of(sweep, k=0):
    return load_classifier(json.loads(json.dumps(sweep.solution(k).model.classifier)))


def labels_of(scene, sweep, k=0):
    return classifier_of(sweep, k).classify(scene.tile).labels


def test_every_published_method_has_a_variant():
    assert tuple(VARIANTS) == MATRIX_METHODS[1:]


@pytest.mark.parametrize("method", VARIANTS)
def test_wishart_classes_are_recovered_with_their_number(method):
    scene, truth = wishart_scene(3)
    sweep = fit(scene, method)
    assert sweep.recommended == max(sweep.solutions, key=lambda one: one.icl).k == 3
    assert np.mean(labels_of(scene, sweep) == truth) > 0.97  # from dark to bright
    for solution in sweep.solutions:
        assert solution.icl <= solution.bic
        shares = np.bincount(labels_of(scene, sweep, solution.k).ravel())[1:] / truth.size
        assert shares == pytest.approx([one.share for one in solution.model.classes])
        assert shares.min() > 0


def test_textured_classes_are_recovered_in_the_papers_order():
    scene, truth = wishart_scene(4, (128, 128), texture=10, size=40)
    sweeps = [fit(scene, m, k_max=6, looks=4) for m in ("tDPMM-PC", "tDPMM", "DPMM", "tDPMM-MRF")]
    pairwise, textured, plain, markov = (
        one_to_one_accuracy(labels_of(scene, sweep, 4), truth) for sweep in sweeps
    )
    assert min(pairwise, markov) > 0.98 > textured > plain
    # Without texture, the process takes bright and dark pixels of a class for more classes.
    assert [sweep.recommended for sweep in sweeps] == [4, 4, 6, 4]
    assert "keeps 4 of 6 classes" in sweeps[0].reason


def test_the_papers_ordering_on_filtered_flevoland():
    crop = Window(200, 270, 282, 384)
    tile = open_matrix(real("scenes/flevoland/T3")).read(crop)
    truth = read_raster(real("scenes/flevoland/truth.tif"))[crop.slices]
    scene = matrix_scene(refined_lee(tile, "T3", 7, 4))
    pairwise, textured = (
        one_to_one_accuracy(labels_of(scene, fit(scene, method, k_min=9, k_max=9)), truth)
        for method in ("tDPMM-PC", "tDPMM")
    )
    assert pairwise > 0.92 > textured > 0.85


def test_dual_pol():
    scene, truth = wishart_scene(3, kind="C2", looks=8)
    assert one_to_one_accuracy(labels_of(scene, fit(scene, "tDPMM-PC"), 3), truth) > 0.96


@pytest.mark.parametrize("method", VARIANTS)
@pytest.mark.parametrize("gain", [1e-7, 1e9])
def test_a_gain_and_a_change_of_basis_change_nothing(method, gain):
    scene, _ = wishart_scene(3, (64, 64), texture=10, size=24)
    # The zones of the H/alpha plane belong to the Pauli basis.
    u = random_unitary(3, np.random.default_rng(1)) if VARIANTS[method].process else np.eye(3)
    turned = matrix_scene(to_channels(gain * u @ to_matrices(scene.tile.data) @ u.conj().T))
    sweeps = [fit(one, method, k_max=4, looks=4) for one in (scene, turned)]
    assert sweeps[0].recommended == sweeps[1].recommended
    assert np.mean(labels_of(scene, sweeps[0]) != labels_of(turned, sweeps[1])) < 0.001


@pytest.mark.parametrize("method", VARIANTS)
def test_tiles_and_holes(method):
    scene, truth = wishart_scene(3)
    scene.tile.valid[40:55, 30:70] = False
    classifier = classifier_of(fit(scene, method, k_min=5), 5)
    whole = classifier.classify(scene.tile, posterior=True)
    assert np.array_equal(whole.labels > 0, scene.tile.valid)
    assert np.allclose(whole.posterior.sum(axis=0), scene.tile.valid, atol=1e-5)
    core = Window(50, 45, 20, 20)
    padded = core.padded(classifier.halo, *truth.shape)
    part = classifier.classify(scene.read(padded)).labels[core.within(padded).slices]
    assert np.array_equal(part, whole.labels[core.slices])


@pytest.mark.parametrize("method", ["tDPMM-PC", "H/alpha-Wishart-MRF"])
@pytest.mark.parametrize("shape", [(1, 80), (9, 9)])
def test_tiny_scenes_of_singular_matrices(method, shape):
    scene, _ = wishart_scene(2, shape, looks=1)
    scene.tile.data[:3] += 1e-4 * scene.tile.data[:3].mean(axis=0)
    sweep = fit(scene, method, k_max=2)
    assert np.isfinite(sweep.solution().icl)
    assert set(labels_of(scene, sweep).flat) == {1, 2}


def test_more_classes_than_zones():
    scene, _ = wishart_scene(3)
    sweep = fit(scene, "H/alpha-Wishart-MRF", k_min=11, k_max=11)
    assert len(np.unique(labels_of(scene, sweep))) == 11


def test_threads_change_nothing():
    scene, _ = wishart_scene(3, (300, 450), size=100)
    assert fit(scene, "tDPMM-MRF", k_max=3) == fit(scene, "tDPMM-MRF", k_max=3, threads=3)


def test_a_fit_can_be_cancelled():
    class Impatient(Progress):
        stop = False

        def solved(self, k, icl, bic):
            self.stop = True

        def cancelled(self):
            return self.stop

    with pytest.raises(Cancelled):
        fit(wishart_scene()[0], "tDPMM", Impatient())


@pytest.mark.parametrize(
    "damage",
    [
        {"method": "other"},
        {"window": 4},
        {"looks": float("nan")},
        {"counts": [1.0]},
        {"means": [[-1.0] * 9] * 2},
        {"cuts": [[1, 3, 0.5]]},
    ],
)
def test_a_damaged_model_is_refused(damage):
    sweep = fit(wishart_scene(2, (32, 32), size=16)[0], "DPMM", k_max=2)
    with pytest.raises(SarmixError, match="damaged"):
        load_classifier({**sweep.solution().model.classifier, **damage})
