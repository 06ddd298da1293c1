"""Projects that are saved and opened again, also those of earlier versions."""

import json
import shutil
import zipfile

import pytest
from qgis.core import QgsMapThemeCollection, QgsProject

from sarmix.ui import layers, project_store
from sarmix.ui.form.inputs import VIEW
from support.dock_user import pause
from support.rasters import read_raster
from support.real_data import ROOT

STORED = ROOT / "test" / "stored"


def temporary():
    """The dock's layers of which QGIS would warn on closing."""
    return [each.name() for each in layers.with_role(*layers.MADE) if each.isTemporary()]


def nodes():
    found = QgsProject.instance().layerTreeRoot().findLayers()
    return [(node.layerId(), node.layer().name(), node.isVisible()) for node in found]


def test_the_job_the_form_and_the_map_come_back(user, tmp_path):
    project, inputs = QgsProject.instance(), user.panel.inputs
    inputs.k_min.setValue(3)
    inputs.k_max.setValue(5)
    inputs.options.editors["DETAIL"].setValue(4)
    user.plugin.launcher.sample_action.trigger()
    pause(0.15)
    inputs.area.setCurrentIndex(VIEW)
    inputs.options.editors["MIN_AREA"].setValue(5000)
    inputs.options.bands.tick([1])
    user.panel.extras.tick(["OUTPUT_POLYGONS"])
    user.run()
    user.panel.opacity.setValue(40)
    inputs.options.editors["SEED"].setValue(7)  # After the run, so the map knows nothing of it.
    theme = QgsMapThemeCollection.MapThemeRecord()
    theme.addLayerRecord(QgsMapThemeCollection.MapThemeLayerRecord(user.job.outputs.map_layer()))
    project.mapThemeCollection().insert("flood", theme)

    def seen():
        page, layer = user.page, user.job.outputs.map_layer()
        words = page.answer.text(), page.accuracy.summary.text()
        return inputs.state(), nodes(), words, layer.opacity(), read_raster(layer.source()).tolist()

    before = seen()
    assert project.write(str(tmp_path / "first.qgs"))
    assert project.read(str(tmp_path / "first.qgs"))
    assert project.write(str(tmp_path / "p.qgz"))
    project.clear()
    user.choose_job("find")
    user.controller.restore()
    assert (inputs.k_max.value(), inputs.options.parameters()) == (0, {})

    def slowly(done, _count):
        """The desktop handles events while layers load."""
        pause(0.35 * (done == 1))

    project.layerLoaded.connect(slowly)
    assert project.read(str(tmp_path / "p.qgz"))
    project.layerLoaded.disconnect(slowly)
    pause(0.35)
    user.wait()
    assert user.job.name == "water"
    assert seen() == before
    assert (temporary(), project.isDirty(), user.panel.opacity.value()) == ([], False, 40)
    assert project.mapThemeCollection().mapThemeVisibleLayers("flood") == layers.with_role("map")

    user.canvas_image()
    user.iface.mapCanvas().zoomByFactor(0.3)
    user.will_name_file(tmp_path / "map.tif")
    user.press(user.panel.save)
    assert read_raster(tmp_path / "map.tif").tolist() == before[-1]
    assert (tmp_path / "map_polygons.gpkg").exists()
    user.choose_job("find")
    assert (inputs.options.editors["DETAIL"].value(), user.panel.extras.ticked()) == (4, [])


@pytest.mark.parametrize("release", sorted(path.name for path in STORED.glob("dock-1-*")))
def test_a_project_of_version_1_opens_whole(user, tmp_path, release):
    folder, project = shutil.copytree(STORED / release, tmp_path / "old"), QgsProject.instance()
    user.choose_job("change")
    assert project.read(str(folder / "project.qgz"))
    pause(0.35)
    user.wait()
    session, inputs = user.job.session, user.panel.inputs
    assert (session.k, session.model.classes[0].name) == (3, "water")
    assert session.accuracy[3] > 0.95 > session.accuracy[2]
    assert [box.currentLayer().name() for box in (inputs.scene, inputs.truth)] == ["scene", "truth"]
    assert user.page.accuracy.table.rowCount() == 4
    assert (temporary(), user.messages(), project.isDirty()) == ([], [], False)
    assert project_store.stored_version() == project_store.VERSION

    old = {each.id() for each in layers.with_role(layers.MAP, layers.ERRORS)}
    assert len(old) == 4
    inputs.k_max.setValue(3)
    user.run()
    assert all(read_raster(project.mapLayer(each).source()).any() for each in old)
    assert len(layers.with_role(layers.PREVIEW)) == 1


@pytest.mark.parametrize(("names", "count"), [("water=1; town=2; town=3", 2), ("town=1", 3)])
def test_a_score_of_version_1_that_ignored_the_names_is_renewed(user, tmp_path, names, count):
    path = shutil.copytree(STORED / "dock-1-b", tmp_path / "old") / "project.qgz"
    with zipfile.ZipFile(path) as old:
        files = {name: old.read(name) for name in old.namelist()}
    with zipfile.ZipFile(path, "w") as new:
        for name, data in files.items():
            new.writestr(name, data.replace(b'"water=1"', f'"{names}"'.encode()))
    assert QgsProject.instance().read(str(path))
    pause(0.35)
    user.wait()
    session = user.job.session
    assert len(session.groups) == count
    assert session.accuracy[3] < 0.7
    assert f"{100 * session.accuracy[3]:.1f}" in user.page.tabs.tabText(1)
    assert len(layers.with_role(layers.MAP, layers.ERRORS)) == 4


def test_a_project_of_version_2_opens_with_the_map_of_each_job(user, tmp_path):
    folder = shutil.copytree(STORED / "dock-2", tmp_path / "old")
    assert QgsProject.instance().read(str(folder / "project.qgz"))
    jobs, inputs = user.controller.jobs, user.panel.inputs
    assert [name for name, job in jobs.items() if job.has_map()] == ["find", "teach", "water"]
    assert (inputs.k_max.value(), inputs.options.parameters()) == (3, {"SEED": 2})
    assert user.job.session.model.classes[0].name == "water"
    assert jobs["teach"].points.layer.featureCount() == 3
    assert jobs["water"].page.answer.text().startswith("Water covers 0.09")
    assert (temporary(), user.messages()) == ([], [])


def test_a_project_with_a_half_labelled_sample_opens_with_its_estimate(user, tmp_path):
    folder = shutil.copytree(STORED / "dock-2-estimate", tmp_path / "old")
    assert QgsProject.instance().read(str(folder / "project.qgz"))
    sample = user.job.sample
    assert (len(sample.points), sample.left, sample.has_own_map()) == (12, 2, True)
    assert [each.name for each in sample.choices] == ["water", "forest", "road"]
    assert user.page.result.areas.item(0, 1).text() == "0.0400"
    assert user.page.result.isVisible()
    assert (user.page.result.outdated.isVisible(), user.messages()) == (False, [])


def test_the_state_of_a_later_version_is_left_alone(user):
    entry = json.dumps({"version": project_store.VERSION + 1, "jobs": ["unknown"]})
    QgsProject.instance().writeEntry("sarmix", "dock", entry)
    user.controller.restore()
    user.controller.save()
    assert "later SARMix" in user.messages()[0]
    assert QgsProject.instance().readEntry("sarmix", "dock")[0] == entry


def test_a_damaged_form_is_a_warning(user):
    project_store.update_state(job="water", form={"k": "many"}, jobs=[], opacity="half")
    user.controller.restore()
    assert "cannot be read" in user.messages()[0]
    assert (user.job.name, user.panel.opacity.value()) == ("water", 100)
