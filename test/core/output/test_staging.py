import os
import subprocess
import sys

import pytest
from osgeo import gdal

from sarmix.core.base.errors import Cancelled, SarmixError
from sarmix.core.output.staging import Staging
from sarmix.core.output.style import MARK
from sarmix.core.output.tables import LayerWriter


def contents(folder):
    return {path.name: path.is_file() and path.read_text() for path in folder.iterdir()}


def fill(folder, *names):
    for name in names:
        (folder / name).write_text("old")
    return contents(folder)


def test_an_overwritten_raster_loses_all_that_described_it(tmp_path):
    fill(tmp_path, "a.tif", "a.qml", "a.tif.aux.xml", "a.tif.ovr", "a.tif.msk", "a.tfw", "a.txt")
    with Staging() as staging:
        staging.stage(tmp_path / "a.tif").write_text("new")
    assert contents(tmp_path) == {"a.tif": "new", "a.txt": "old"}


def test_a_failed_run_changes_nothing(tmp_path):
    before = fill(tmp_path, "a.tif", "a.qml")
    with pytest.raises(Cancelled), Staging() as staging:
        staging.stage(tmp_path / "a.tif").write_text("new")
        raise Cancelled
    assert contents(tmp_path) == before


def test_if_one_output_cannot_move_in_the_others_move_back(tmp_path):
    before = fill(tmp_path, "a.tif", "a.qml", "a.tif.ovr")
    (tmp_path / "gone").mkdir()
    with pytest.raises(SarmixError, match="Cannot replace.*b.tif"), Staging() as staging:
        first, second = staging.stage(tmp_path / "a.tif"), staging.stage(tmp_path / "gone/b.tif")
        for path in (first, first.with_name("a.tif.aux.xml"), second):
            path.write_text("new")
        (tmp_path / "gone/b.tif/taken").mkdir(parents=True)
    assert contents(tmp_path) == {**before, "gone": False}
    assert os.listdir(tmp_path / "gone/b.tif") == ["taken"]


def test_a_killed_run_leaves_the_output_whole_and_the_next_one_clears_up(tmp_path):
    fill(tmp_path, "a.tif")
    script = (
        "import sys; from sarmix.core.output.staging import Staging; staging = Staging();"
        "staging.stage(sys.argv[1]).write_text('half'); print(flush=True); input()"
    )
    command = [sys.executable, "-c", script, tmp_path / "a.tif"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as child:
        child.stdout.readline()
        with Staging() as staging:
            staging.stage(tmp_path / "b.tif").write_text("new")
        assert len(list(tmp_path.glob(".sarmix-*/new/a.tif"))) == 1
        child.kill()
    with Staging() as staging:
        staging.stage(tmp_path / "b.tif").write_text("newer")
    assert contents(tmp_path) == {"a.tif": "old", "b.tif": "newer"}


def test_a_folder_that_could_not_be_emptied_keeps_its_lock_and_goes_later(tmp_path, monkeypatch):
    def refuse(path, ignore_errors=False):
        if not ignore_errors:
            raise PermissionError(path)
        for lock in tmp_path.glob("*/lock"):
            lock.unlink()

    with monkeypatch.context() as patch:
        patch.setattr("shutil.rmtree", refuse)
        for _ in "the run itself", "a later run that clears up":
            with pytest.raises(Cancelled), Staging() as staging:
                staging.stage(tmp_path / "a.tif").write_text("held by a virus scanner")
                raise Cancelled
    assert len(list(tmp_path.glob(".sarmix-*/lock"))) == 2
    with Staging() as staging:
        staging.stage(tmp_path / "b.tif").write_text("new")
    assert contents(tmp_path) == {"b.tif": "new"}


@pytest.mark.parametrize("link", [os.link, os.symlink])
@pytest.mark.parametrize("protect_first", [True, False])
def test_an_input_is_no_output_under_any_name(tmp_path, link, protect_first):
    fill(tmp_path, "scene.tif")
    link(tmp_path / "scene.tif", tmp_path / "twin.tif")
    with pytest.raises(SarmixError, match="both an input and an output"), Staging() as staging:
        steps = [(staging.stage, "twin.tif"), (staging.protect, "scene.tif")]
        for step, name in reversed(steps) if protect_first else steps:
            step(tmp_path / name)


@pytest.mark.parametrize(
    ("source", "style", "refused"),
    [
        ("a.vrt", None, True),
        ("a.gpkg", "mine", True),
        ("a.gpkg", MARK, False),
        ("a.shp", None, False),
    ],
)
def test_an_output_never_restyles_an_input(tmp_path, source, style, refused):
    fill(tmp_path, source)
    if style:
        (tmp_path / "a.qml").write_text(style)
    with Staging() as staging:
        staging.protect(tmp_path / source)
        if refused:
            with pytest.raises(SarmixError, match="both are a.qml"):
                staging.stage(tmp_path / "a.tif")
        else:
            staging.stage(tmp_path / "a.tif").write_text("new")
    assert (tmp_path / "a.tif").exists() != refused


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("a.tif", "Two outputs"),
        ("a.tiff", "share the style"),
        ("missing/b.tif", "folder that exists"),
        (".", "it is a folder"),
    ],
)
def test_bad_outputs_fail_when_staged(tmp_path, name, message):
    with pytest.raises(SarmixError, match=message), Staging() as staging:
        staging.stage(tmp_path / "a.tif")
        staging.stage(tmp_path / name)
    assert contents(tmp_path) == {}


def test_a_file_that_only_looks_like_a_geopackage_is_left_alone(tmp_path):
    before = fill(tmp_path, "a.gpkg")
    with pytest.raises(SarmixError, match="is no GeoPackage"), Staging() as staging:
        staging.stage(tmp_path / "a.gpkg", "a")
    assert contents(tmp_path) == before


def test_a_geopackage_keeps_its_other_layers(tmp_path):
    def write(**layers):
        with Staging() as staging:
            for name, value in layers.items():
                staged = staging.stage(tmp_path / "all.gpkg", name)
                with LayerWriter(staged, "GPKG", {"n": int}) as table:
                    table.add([value])

    write(roads=1, matrix=2)
    held_open = gdal.OpenEx(str(tmp_path / "all.gpkg"))
    write(matrix=3, criteria=4)
    del held_open
    dataset = gdal.OpenEx(str(tmp_path / "all.gpkg"))
    layers = [dataset.GetLayer(index) for index in range(dataset.GetLayerCount())]
    found = {layer.GetName(): [feature["n"] for feature in layer] for layer in layers}
    assert found == {"roads": [1], "matrix": [3], "criteria": [4]}
