"""“Save as…” over files that the dock shows, where an open file cannot be replaced."""

import errno
import os
from pathlib import Path

import pytest
from qgis.core import QgsProject

from sarmix.ui import layers
from support.disks import files_in
from support.rasters import read_raster


@pytest.fixture
def locked(monkeypatch):
    """Windows' rule, for the files that this process holds open and those added to the set."""
    others = set()

    def guarded(call):
        def refuse_open_files(*paths, **options):
            held = {os.path.realpath(each) for each in Path("/proc/self/fd").iterdir()} | others
            if any(os.path.realpath(path) in held for path in paths):
                raise PermissionError(errno.EACCES, "The file is in use")
            return call(*paths, **options)

        return refuse_open_files

    for name in "replace", "unlink":
        monkeypatch.setattr(os, name, guarded(getattr(os, name)))
    return others


@pytest.fixture
def saved(swept, tmp_path):
    swept.will_name_file(tmp_path / "map.tif")
    swept.press(swept.panel.save)
    swept.canvas_image()
    swept.click_k(3)
    return swept


def save_again(user, path, monkeypatch):
    monkeypatch.setattr("sarmix.ui.files.may_replace", lambda *_: True)
    user.will_name_file(path)
    user.click(user.panel.save)


def shown():
    found = layers.with_role(layers.MAP, layers.ERRORS)
    return sorted((Path(each.source()), len(each.renderer().classes())) for each in found)


def test_the_dock_lets_go_of_its_own_layers(saved, tmp_path, locked, monkeypatch):
    with pytest.raises(PermissionError):
        os.unlink(tmp_path / "map.tif")
    save_again(saved, tmp_path / "map.tif", monkeypatch)
    saved.wait()
    assert read_raster(tmp_path / "map.tif").max() == 3
    assert shown() == [(tmp_path / "map.tif", 3), (tmp_path / "map_errors.tif", 2)]
    assert len(QgsProject.instance().layerTreeRoot().findGroups()) == 1


@pytest.mark.parametrize("cancel", [False, True])
def test_if_the_save_fails_the_layers_are_as_they_were(
    saved, tmp_path, locked, monkeypatch, cancel
):
    (layer,) = layers.with_role(layers.MAP)
    layer.renderer().setOpacity(0.4)
    before = shown(), files_in(tmp_path)["map.tif"], layer.name(), layer.crs()
    locked.add(str(tmp_path / "map_report.html"))
    save_again(saved, tmp_path / "map.tif", monkeypatch)
    if cancel:
        saved.controller.runner.cancel()
    saved.wait()
    assert cancel or "Cannot replace" in saved.messages()[0]
    assert (shown(), files_in(tmp_path)["map.tif"], layer.name(), layer.crs()) == before
    assert layer.isValid() and layer.renderer().opacity() == 0.4
