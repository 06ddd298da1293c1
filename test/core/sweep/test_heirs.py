"""Names follow their classes into a later sweep, and the areas of a sweep's classes."""

from dataclasses import replace

import numpy as np
import pytest

from sarmix.core.model.grouping import format_groups, parse_groups
from sarmix.core.sweep.areas import class_areas
from sarmix.core.sweep.file import read_sweep
from sarmix.core.sweep.heirs import carry_groups
from support.made_models import write_sweep

OLD = [1] * 10 + [2] * 10 + [3] * 10


@pytest.fixture
def sweep(tmp_path):
    def sweep(name, row, shift=0):
        file = read_sweep(write_sweep(tmp_path / f"{name}.tif", np.tile(row, (1, 3, 1))))
        x, width, *rest = file.grid.transform
        return replace(file, grid=replace(file.grid, transform=(x + shift * width, width, *rest)))

    return sweep


@pytest.mark.parametrize(
    ("new", "shift", "groups", "carried"),
    [
        (OLD, 0, "a #0000ff=1; b=2,3", "a #0000ff=1; b=2,3"),
        ([3] * 11 + [1] * 9 + [2] * 10, 0, "a=1; b=3", "a=3; b=2"),
        ([1] * 10 + [2] * 5 + [3] * 5 + [4] * 10, 0, "b=2", "b=2,3"),
        ([1] * 10 + [2] * 20, 0, "a=1; b=2,3", "a=1; b=2"),
        ([2] * 5 + [1] * 10 + [3] * 10, 5, "a=1; b=2", "a=2; b=1"),
        ([1] * 10 + [2] * 20, 0, "a=1; b=2", None),
        ([1] * 15 + [2] * 5 + [3] * 10, 0, "a=1", None),
        ([1, 2, 3] * 10, 0, "a=1", None),
        (OLD, 25, "c=3", None),
        (OLD, 1000, "a=1", None),
    ],
    ids="same renumbered split joined cropped swallowed moved unlike aside elsewhere".split(),
)
def test_names_go_only_to_clear_heirs(sweep, new, shift, groups, carried):
    found = carry_groups(sweep("old", OLD), 3, parse_groups(groups), sweep("new", new, shift))
    assert (found and (found[0], format_groups(found[1]))) == (carried and (max(new), carried))


def test_areas_leave_out_no_data_and_scale_with_a_preview(sweep):
    file = sweep("a", [1, 2, 2, 0])
    areas = class_areas(file, 2)
    assert (areas.pixels, areas.unit) == ([3, 6], "km²")
    assert areas.areas == pytest.approx([0.0003, 0.0006])
    bare = replace(file, step=2, grid=replace(file.grid, crs=""))
    assert class_areas(bare, 2) == ([12, 24], [12, 24], "pixels")
