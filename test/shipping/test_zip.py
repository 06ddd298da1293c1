"""The zip of the last commit, as the plugin repository and a new user meet it."""

import os
import re
import shutil
import subprocess
import sys
import xml.etree.ElementTree as ET
import zipfile
from configparser import ConfigParser
from pathlib import Path

import pytest

from support.qgis_process import QGIS_PATH, results_of, run_arguments
from support.real_data import ROOT

REQUIRED = "name description about version qgisMinimumVersion author email repository tracker"
TEXT = {".py", ".md", ".txt", ".html", ".svg", ".qml", ".geojson", ".model3", ".cff", ""}


def call(*command, **options):
    ended = subprocess.run(command, capture_output=True, text=True, **options)
    assert ended.returncode == 0, ended.stdout + ended.stderr
    return ended.stdout


@pytest.fixture(scope="module")
def package(tmp_path_factory):
    """From a clone that has gained a made-up language, as a translator would add one."""
    clone = tmp_path_factory.mktemp("clone")
    call("git", "clone", "-q", ROOT, clone)
    call(clone / "scripts" / "translate", "eo")
    source = clone / "i18n" / "sarmix_eo.ts"
    strings = ET.parse(source)
    for message in strings.iter("message"):
        translation = message.find("translation")
        translation.text, translation.attrib = f"«{message.findtext('source')}»", {}
    strings.write(source, encoding="utf-8")
    call("git", "add", "i18n", cwd=clone)
    author = "-c", "user.name=Test", "-c", "user.email=test@sarmix.example"
    call("git", *author, "commit", "-qm", "Translate", cwd=clone)
    built = call(clone / "scripts" / "package", tmp_path_factory.mktemp("dist")).strip()
    shutil.rmtree(clone)
    return Path(built)


@pytest.fixture(scope="module")
def profile(package, tmp_path_factory):
    profile = tmp_path_factory.mktemp("home") / "profiles" / "default"
    with zipfile.ZipFile(package) as archive:
        archive.extractall(profile / "python" / "plugins")
    (profile / "QGIS").mkdir()
    settings = "[PythonPlugins]\nsarmix=true\n[locale]\noverrideFlag=true\nuserLocale=eo\n"
    (profile / "QGIS" / "QGIS3.ini").write_text(settings)
    return profile


def qgis_process(profile, *arguments):
    environment = {
        k: v for k, v in os.environ.items() if k not in ("PYTHONPATH", "QGIS_PLUGINPATH")
    }
    environment.update(QGIS_CUSTOM_CONFIG_PATH=str(profile.parents[1]), PATH=QGIS_PATH)
    program = shutil.which("qgis_process.bin", path=f"{sys.base_prefix}/bin") or "qgis_process"
    return subprocess.run(
        [program, *arguments], env=environment, cwd=profile, capture_output=True, text=True
    )


def test_it_keeps_the_rules_of_the_repository(package):
    with zipfile.ZipFile(package) as archive:
        files = [Path(name) for name in archive.namelist() if not name.endswith("/")]
        metadata = ConfigParser()
        metadata.read_string(archive.read("sarmix/metadata.txt").decode())
        citation = archive.read("sarmix/CITATION.cff").decode()
    general = metadata["general"]
    assert all(general[key] for key in REQUIRED.split())
    assert package.name == f"sarmix-{general['version']}.zip"
    assert f"\nversion: {general['version']}\n" in citation
    assert package.stat().st_size < 25e6
    assert {file.parts[0] for file in files} == {"sarmix"}
    assert {Path("sarmix", name) for name in ("LICENSE", general["icon"])} <= set(files)
    assert [f for f in files if re.search(r"/(\.|__pycache__|test/|scripts/)", str(f))] == []
    assert {file.suffix for file in files} <= TEXT | {".tif", ".png", ".qm"}


def test_bandit_finds_nothing(profile):
    plugin = profile / "python" / "plugins" / "sarmix"
    assert call(sys.executable, "-m", "bandit", "-q", "--ignore-nosec", "-r", plugin) == ""


def test_it_runs_the_main_job_in_a_new_profile(profile, tmp_path):
    sample = profile / "python" / "plugins" / "sarmix" / "resources" / "sample"
    assert len(list(sample.glob("flood/*.tif"))) == len(list(sample.glob("flood/*.qml"))) == 4
    parameters = {
        "INPUT": sample / "scene.tif",
        "TRUTH": sample / "truth.geojson",
        "TRUTH_FIELD": "class",
        "OUTPUT": tmp_path / "map.tif",
        "OUTPUT_REPORT": tmp_path / "report.html",
    }
    results = results_of(qgis_process(profile, *run_arguments("classify", parameters)))
    assert results["ACCURACY"] > 0.8
    assert {"map.tif", "map.qml", "report.html"} <= {file.name for file in tmp_path.iterdir()}


def test_a_translation_shows(profile):
    said = qgis_process(profile, "help", "sarmix:classify").stdout
    assert "«Classify a radar scene»" in said and "«Radar scene»" in said
    assert "«Needs truth. Each has its true class, its mapped class and its area in km².»" in said
    assert "«Makes a land-cover map" in said
