"""The colours that a training layer gives its map."""

import numpy as np
import pytest

from sarmix.core.base.colours import DISTINCT, lab
from sarmix.core.fit.training.colours import another_colour
from sarmix.core.model.file import read_model
from sarmix.core.scene.simulate import intensities
from support.rasters import write_raster
from support.vectors import pixel_box


@pytest.mark.parametrize(
    ("field", "given", "kept"),
    [("colour", "#AA0011", True), ("Color", "#aa0011", True), ("colour", "dark red", False)],
)
def test_a_field_of_colours_paints_the_map(run, tmp_path, field, given, kept):
    halves = np.repeat(np.uint8([1, 2]), 30)[None].repeat(40, axis=0)
    data = intensities(halves, [[-20], [-5]], 4, np.random.default_rng(0))
    rows = [("water", "", 2), ("Water", given, 14), ("land", "#00bb22", 40)]
    lines = [f'{name},{colour},"{pixel_box(x, 5, x + 10, 35)}"' for name, colour, x in rows]
    (tmp_path / "training.csv").write_text("\n".join([f"class,{field},WKT", *lines]))
    result = run(
        "supervised",
        INPUT=write_raster(tmp_path / "scene.tif", data),
        TRAINING=tmp_path / "training.csv",
        TRAINING_FIELD="class",
        OUTPUT=tmp_path / "map.tif",
        OUTPUT_MODEL=tmp_path / "model.json",
    )
    colours = [each.colour for each in read_model(result["OUTPUT_MODEL"]).classes]
    assert (colours == ["#00bb22", "#aa0011"]) == kept


def test_one_more_class_gets_its_customary_colour_unless_that_is_taken():
    taken = []
    for name in ("water", "sea", "lake", "a", "b", "c"):
        taken.append(another_colour(name, taken))
    assert taken[0] == "#1f63c6"
    places = lab(np.array([list(bytes.fromhex(colour[1:])) for colour in taken]))
    apart = np.linalg.norm(places[:, None] - places, axis=2)[np.triu_indices(len(taken), 1)]
    assert apart.min() >= DISTINCT
