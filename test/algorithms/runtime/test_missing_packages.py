"""QGIS in a Python that lacks the packages, or has broken ones."""

import base64
import shutil
import sys
import threading
import zipfile
from http.server import BaseHTTPRequestHandler, HTTPServer
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pytest
from osgeo import gdal

from sarmix.algorithms.runtime.commands import install_command
from support.bare import users as bare_users
from support.bare.python import NUMBA, BarePython
from support.real_data import ROOT

PIN = f"numpy=={np.__version__}"


@pytest.fixture(scope="module")
def classes(tmp_path_factory):
    """The sample's truth as a raster."""
    path = tmp_path_factory.mktemp("classes") / "classes.tif"
    options = "-b 1 -ot Byte -a_nodata 0 -scale 0 1 0 0"
    canvas = gdal.Translate(str(path), bare_users.SCENE, options=options)
    gdal.Rasterize(canvas, bare_users.TRUTH["TRUTH"], attribute="code")
    return path


def write_wheel(folder, name, version, files, requires=()):
    info = f"{name}-{version}.dist-info"
    metadata = ["Metadata-Version: 2.1", f"Name: {name}", f"Version: {version}"]
    files = {
        **files,
        f"{info}/METADATA": "\n".join(metadata + [f"Requires-Dist: {each}" for each in requires]),
        f"{info}/WHEEL": "Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: py3-none-any\n",
        f"{info}/RECORD": "",
    }
    with zipfile.ZipFile(folder / f"{name}-{version}-py3-none-any.whl", "w") as wheel:
        for path, content in files.items():
            wheel.writestr(path, content)


@pytest.fixture(scope="module")
def offline(tmp_path_factory):
    """pip's settings for a folder of wheels: the real pyqtgraph, and stand-ins for the others."""
    folder = tmp_path_factory.mktemp("wheels")
    real = Path(find_spec("pyqtgraph").origin).parent
    files = (f for f in real.rglob("*") if f.is_file() and "examples" not in f.parts)
    contents = {str(f.relative_to(real.parent)): f.read_bytes() for f in files}
    write_wheel(folder, "pyqtgraph", "0.13", contents, ["numpy"])
    for version in np.__version__, "99":
        write_wheel(folder, "numpy", version, {"numpy/__init__.py": "raise SystemExit(9)"})
    for version, numpy in ("0.60", "numpy<99"), ("0.99", "numpy>=99"):
        code = f"import llvmlite\n__version__ = '{version}'"
        write_wheel(folder, "numba", version, {"numba/__init__.py": code}, [numpy, "llvmlite"])
    write_wheel(folder, "llvmlite", "1", {"llvmlite/__init__.py": ""})
    return {"PIP_NO_INDEX": "1", "PIP_FIND_LINKS": str(folder), "PIP_NO_COMPILE": "0"}


def test_with_nothing_the_plugin_loads_and_says_what_to_do(tmp_path, classes):
    seen = BarePython(tmp_path).call(bare_users.look_around, tmp_path, classes)
    usable, why = seen["before"]
    assert not usable
    assert "scipy, which is not installed" in why and "numba, which is not installed" in why
    assert why.endswith(f" -m pip install scipy numba {PIN}")
    assert why.splitlines()[-1].startswith(str(tmp_path / "venv" / "bin" / "python"))
    assert seen["classify"]["log"] == f"Error: {why}"
    assert [name for name, usable in seen["after"].items() if usable] == ["importmatrix"]
    assert seen["dock"][-1].endswith(f"install scipy numba pyqtgraph {PIN}")


def test_a_broken_numba_is_a_sentence_and_assess_still_runs(tmp_path, classes):
    python = BarePython(tmp_path, ["scipy", "pyqtgraph"])
    python.write_package("numba", "raise SystemError('built for another NumPy')")
    seen = python.call(bare_users.look_around, tmp_path, classes)
    sentence = "numba, which fails to load (SystemError: built for another NumPy)."
    assert sentence in seen["classify"]["log"] and "Traceback" not in seen["classify"]["log"]
    assert not seen["after"]["classify"] and not seen["after"]["waterpolygons"]
    assert seen["assess"]["ACCURACY"] == 1
    assert seen["installer"][0].endswith(sentence)
    assert not list(python.profile.rglob("numba-crashed"))


def test_without_pyqtgraph_the_algorithms_run(tmp_path, classes):
    python = BarePython(tmp_path, ["scipy", *NUMBA])
    seen = python.call(bare_users.look_around, tmp_path, classes)
    assert seen["dock"][0].endswith("pyqtgraph, which is not installed.")
    assert seen["classify"]["CLASS_COUNT"] == 4


def test_the_button_asks_and_installs_into_the_profile_with_no_second_numpy(tmp_path, offline):
    python = BarePython(tmp_path, ["scipy"])
    python.environment = offline
    before = sorted(python.site.iterdir())
    declined = python.call(bare_users.install, "No")
    assert "numba, pyqtgraph" in declined["question"]
    assert not declined["dock works"] and not list(python.profile.rglob("numba"))

    assert python.call(bare_users.install, "Yes")["dock works"]
    found = python.call(bare_users.versions)
    assert found["faults"] == []
    assert found["numba"][0] == "0.60", "the newest that suits QGIS's NumPy"
    assert Path(found["pyqtgraph"][1]).is_relative_to(python.profile)
    assert Path(found["numpy"][1]).samefile(np.__file__)
    assert not list(python.profile.glob("**/python*/*/numpy*"))
    assert sorted(python.site.iterdir()) == before


def test_the_button_replaces_a_broken_package_after_a_restart(tmp_path, offline):
    python = BarePython(tmp_path, ["scipy", "pyqtgraph"])
    python.environment = offline
    python.write_package("numba", "raise OSError('no LLVM')")
    assert "Restart QGIS" in python.call(bare_users.install, "Yes")["status"]
    assert python.call(bare_users.versions)["faults"] == []


def test_a_failed_install_quotes_pip_and_leaves_nothing(tmp_path, offline):
    python = BarePython(tmp_path)
    python.environment = offline
    status = python.call(bare_users.install, "Yes")["status"]
    assert "pip could not install scipy" in status and "No matching distribution" in status
    assert "internet" not in status
    assert not list(python.profile.glob("**/sarmix/python*/*"))


def write_old(python, name, version, recorded=True):
    python.write_package(name, f"__version__ = '{version}'")
    if recorded:
        record = python.site / f"{name}-{version}.dist-info"
        record.mkdir()
        (record / "METADATA").write_text(f"Metadata-Version: 2.1\nName: {name}\nVersion: {version}")


def test_the_versions_of_the_macos_bundles_are_named_as_too_old(tmp_path, classes):
    python = BarePython(tmp_path, ["pyqtgraph"])
    write_old(python, "numba", "0.50.1")
    write_old(python, "scipy", "1.5.1")
    seen = python.call(bare_users.look_around, tmp_path, classes)
    sentences = [
        "SARMix needs the Python package scipy 1.7 or later, and 1.5.1 is too old.",
        "SARMix needs the Python package numba 0.56 or later, and 0.50.1 is too old.",
    ]
    assert seen["dock"][0].splitlines() == sentences
    assert seen["classify"]["log"].startswith(f"Error: {' '.join(sentences)}")
    assert seen["classify"]["log"].endswith(f'install "scipy>=1.7" "numba>=0.56" {PIN}')


@pytest.mark.parametrize("recorded", [True, False])
def test_the_button_replaces_an_old_package(tmp_path, offline, recorded):
    """One without a record tells its version only once it is loaded, and so needs a restart."""
    python = BarePython(tmp_path, ["scipy", "pyqtgraph"])
    python.environment = {**offline, "PIP_REQUIRE_VIRTUALENV": "1"}
    write_old(python, "numba", "0.50.1", recorded)
    seen = python.call(bare_users.install, "Yes")
    assert seen["dock works"] if recorded else "Restart QGIS" in seen["status"]
    found = python.call(bare_users.versions)
    assert (found["faults"], found["numba"][0]) == ([], "0.60")


def test_pip_may_install_outside_a_virtual_environment(qgis_app, offline, monkeypatch):
    from sarmix.algorithms.runtime import installer
    from sarmix.core.base.progress import QUIET

    for name, value in {**offline, "PIP_REQUIRE_VIRTUALENV": "true"}.items():
        monkeypatch.setenv(name, value)
    monkeypatch.setattr(sys, "exec_prefix", sys.base_exec_prefix)
    installer.install("numba", {}, QUIET)
    assert (installer.packages_folder() / "numba" / "llvmlite").is_dir()
    shutil.rmtree(installer.packages_folder())


def test_a_missing_pip_is_named_and_the_internet_is_not_blamed(tmp_path):
    python = BarePython(tmp_path)
    (python.site / "pip").unlink()
    status = python.call(bare_users.install, "Yes")["status"]
    assert status.startswith("The Python of QGIS has no pip.") and status.endswith("-m ensurepip")


def test_pip_goes_through_the_proxy_of_qgis(tmp_path):
    asked = []

    class Proxy(BaseHTTPRequestHandler):
        def do_GET(self):
            asked.append((self.path, self.headers["Proxy-Authorization"]))  # and hangs up

    python = BarePython(tmp_path)
    with HTTPServer(("127.0.0.1", 0), Proxy) as proxy:
        # Nothing listens there, and only the proxy is ever asked for it.
        index = f"http://127.0.0.2:{proxy.server_port}/simple"
        python.environment = {
            **dict.fromkeys(("no_proxy", "NO_PROXY", "PIP_EXTRA_INDEX_URL", "PIP_FIND_LINKS"), ""),
            **{"PIP_INDEX_URL": index, "PIP_TRUSTED_HOST": "127.0.0.2", "PIP_RETRIES": "1"},
        }
        threading.Thread(target=proxy.serve_forever).start()
        try:
            status = python.call(bare_users.install_through_proxy, proxy.server_port)["status"]
        finally:
            proxy.shutdown()
    login = base64.b64encode("a user:p@ss:/é".encode("latin-1")).decode()
    assert asked[0] == (f"{index}/scipy/", f"Basic {login}")
    assert "Check the internet connection, and the proxy" in status and "p%40ss" not in status


def test_the_least_versions_are_stated_alike_everywhere():
    from sarmix.algorithms.runtime.versions import LEAST

    manual, project = ((ROOT / name).read_text() for name in ("docs/install.md", "pyproject.toml"))
    for name, version in LEAST.items():
        assert f"| {name} | {version} |" in manual.lower()
        assert f'"{name}>={version}"' in project or name == "pyqtgraph"


@pytest.mark.parametrize(
    ("system", "broken", "start", "end"),
    [
        ("debian", False, "sudo apt install python3-numba", "python3-scipy"),
        ("debian", True, "sudo apt install --reinstall python3-numba", "python3-scipy"),
        ("windows", False, "python -m pip install --user", f"numba scipy {PIN}"),
        ("windows", True, "python -m pip install --upgrade --user", f"numba scipy {PIN}"),
        ("flatpak", False, "flatpak run --command=python3 org.qgis.qgis -m pip", PIN),
        ("conda", False, "conda install --prefix", f"conda-forge numba scipy {PIN}"),
    ],
)
def test_each_system_has_its_command(monkeypatch, system, broken, start, end):
    monkeypatch.setattr(sys, "prefix", sys.base_prefix)
    monkeypatch.setenv("FLATPAK_ID", "org.qgis.qgis")
    command = install_command(["numba", "scipy"], broken, system)
    assert command.startswith(start) and command.endswith(end)
