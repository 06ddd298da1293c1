"""Fixtures for every test. Run the tests through scripts/test, which makes `sarmix` importable."""

import os
import sys
from importlib.util import find_spec

import pytest
from hypothesis import settings

settings.register_profile("quick", derandomize=True, max_examples=25, deadline=None, database=None)
settings.load_profile("quick")


@pytest.fixture(scope="session")
def qgis_app(tmp_path_factory):
    """A real QGIS with an empty profile, Processing, and the SARMix provider."""
    os.environ["QGIS_CUSTOM_CONFIG_PATH"] = str(tmp_path_factory.mktemp("profile"))
    # The environment of the oldest GDAL has no QGIS. Anywhere else, its lack is a failure.
    if os.environ.get("SARMIX_CONDA") and not find_spec("qgis"):
        pytest.skip("this environment has no QGIS")
    from qgis.core import QgsApplication, QgsCoordinateTransform

    app = QgsApplication([], True)
    app.initQgis()
    sys.path.append(os.path.join(app.pkgDataPath(), "python", "plugins"))
    from processing.core.Processing import Processing

    import sarmix

    Processing.initialize()
    app.sarmix = sarmix.classFactory(None)
    app.sarmix.initProcessing()
    # Qt tears down in an order that Python does not know, so the application is never freed.
    from qgis.PyQt import sip

    sip.transferto(app, None)
    yield app
    # Left to the end of the process, QGIS 3.40 frees these after PROJ has gone, and crashes.
    QgsCoordinateTransform.invalidateCache()


@pytest.fixture
def run(qgis_app):
    """run("classify", INPUT=...) gives the results of a SARMix algorithm. `run.log` has its log."""
    from support.processing_runs import Runner

    return Runner()
