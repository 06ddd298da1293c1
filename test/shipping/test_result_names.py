"""What docs/python.md promises of results, beyond the fields that interface.txt pins."""

import shutil

from sarmix import core
from support.real_data import ROOT

STORED = ROOT / "test" / "stored"


def missing(*promises):
    return [name for found, names in promises for name in names.split() if not hasattr(found, name)]


def test_scenes_sweeps_and_models_keep_their_names():
    scene = core.read_scene(STORED / "model-3-sweep-3" / "bands.tif")
    sweep = core.load_sweep(STORED / "model-3-sweep-3" / "bands.sweep.default.tif")
    assert not missing(
        (scene, "grid channels kind scale close"),
        (sweep.solution(2), "k icl bic model"),
        (sweep.solution().model, "detail"),
        (sweep.solution().model.classes[0], "value name colour mean_db looks share"),
        (core.Progress, "info warn show solved cancelled"),
    )


def test_areas_samples_and_scores_keep_their_names(tmp_path):
    folder = shutil.copytree(STORED / "dock-2-estimate", tmp_path / "stored")
    classes = folder / "s_map.tif"
    sample = core.draw_sample(classes, 30)
    estimates = core.estimate_areas(classes, sample, sample.stratum)
    own, agreement = estimates.classes[0], core.assess_map(classes, classes)
    intervals = own.area, own.users, own.producers, estimates.overall
    scores = "counts overall average kappa producers users f1 iou"
    assert not missing(
        (core.measure_areas(classes).classes[0], "value name colour pixels area"),
        (sample.classes[0], "value name colour pixels area points"),
        (estimates, "method"),
        (own, "name values mapped"),
        *((each, "estimate standard_error low high") for each in intervals),
        (estimates.scores, scores),
        (agreement, "row_names"),
        (agreement.scores, scores),
    )
