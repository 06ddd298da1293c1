"""The names that users rely on stay, and the reference says what the code does."""

import runpy

import pytest

from support.real_data import ROOT

ADVICE = "run scripts/describe-interface, and commit what it changes"


@pytest.fixture(scope="module")
def described():
    return runpy.run_path(str(ROOT / "scripts" / "describe_interface.py"))


def test_no_name_has_gone_and_every_new_one_is_pinned(qgis_app, described):
    pinned = set(described["PINNED"].read_text(encoding="utf-8").splitlines())
    present = set(described["names"](qgis_app.sarmix.provider))
    assert sorted(pinned - present) == [], "users' scripts and models rely on these"
    assert sorted(present - pinned) == [], ADVICE


def test_the_algorithm_reference_is_up_to_date(qgis_app, described):
    page = described["REFERENCE"].read_text(encoding="utf-8")
    assert page == described["reference"](qgis_app.sarmix.provider), ADVICE


def test_the_python_page_names_the_whole_api():
    from sarmix import core

    page = (ROOT / "docs" / "python.md").read_text(encoding="utf-8")
    assert [name for name in core.__all__ if f"`{name}" not in page] == []
