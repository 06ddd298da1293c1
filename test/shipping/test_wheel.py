"""`pip install` of the last commit, into a Python with no QGIS and no Qt."""

import os
import re
import shutil
import subprocess
import sys
import venv
from importlib.util import find_spec
from pathlib import Path

import pytest

from support.real_data import ROOT

PIP = sys.executable, "-m", "pip", "-q"
OFFLINE = "--no-index", "--no-deps", "--no-build-isolation"
CHECKS = """
import importlib.util, sys
assert not importlib.util.find_spec("qgis") and not importlib.util.find_spec("PyQt5")
assert core.__file__.startswith(sys.prefix)
assert scores.overall > 0.8 and agreement.scores.overall > 0.98
assert core.assess_map(trained, "truth.geojson").scores.overall > 0.9
assert core.load_sweep("sweep.tif").recommended == sweep.recommended
"""


def files(folder):
    return {path.relative_to(folder) for path in folder.glob("sarmix/**/*") if path.is_file()}


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    subprocess.run(["git", "clone", "-q", ROOT, folder / "clone"], check=True)
    subprocess.run([*PIP, "wheel", *OFFLINE, "-w", folder, folder / "clone"], check=True)
    venv.create(folder / "venv", symlinks=True)
    site = next(folder.glob("venv/lib/*/site-packages"))
    wheel = next(folder.glob("sarmix-*-py3-none-any.whl"))
    subprocess.run([*PIP, "install", *OFFLINE, "--no-compile", "-t", site, wheel], check=True)
    return site


def python(site, code, folder):
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    command = [site.parents[2] / "bin" / "python", "-s", "-c", code]
    return subprocess.run(command, env=environment, cwd=folder, capture_output=True, text=True)


def test_a_git_url_gives_what_the_wheel_gives(site, tmp_path):
    url = f"git+{(site.parents[3] / 'clone').as_uri()}"
    subprocess.run([*PIP, "install", *OFFLINE, "--no-compile", "-t", tmp_path, url], check=True)
    installed = {path for path in files(site) if path.suffix != ".pyc"}
    assert files(tmp_path) == installed
    assert Path("sarmix/py.typed") in installed
    assert not {"ui", "algorithms", "test"} & {path.parts[1] for path in installed}


def test_the_examples_of_the_manual_run(site, tmp_path):
    def link(*names):
        for name in names:
            (site / name).symlink_to(Path(find_spec(name).origin).parent)

    link("numpy")
    lazy = python(site, "from sarmix import core; print('loaded'); core.read_scene", tmp_path)
    assert lazy.stdout == "loaded\n" and "needs GDAL's Python bindings" in lazy.stderr

    link("osgeo", "scipy", "numba", "llvmlite")
    shutil.copytree(site / "sarmix" / "resources" / "sample", tmp_path, dirs_exist_ok=True)
    page = (ROOT / "docs" / "python.md").read_text(encoding="utf-8")
    examples = re.findall(r"```python\n(.*?)```", page, re.DOTALL)
    assert all(len(example.splitlines()) <= 10 for example in examples)
    ended = python(site, "".join(examples) + CHECKS, tmp_path)
    assert ended.returncode == 0, ended.stderr
