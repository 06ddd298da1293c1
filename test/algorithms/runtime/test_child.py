"""The end of the child process that works in place of QGIS."""

import os
from contextlib import ExitStack
from pathlib import Path
from tempfile import TemporaryDirectory

import pytest

from sarmix.algorithms.runtime.child import Child
from sarmix.core.base.progress import QUIET


@pytest.fixture
def folder(monkeypatch):
    """The child's temporary folder. pytest's own may be too long for the name of a socket."""
    with TemporaryDirectory() as name:
        monkeypatch.setenv("TMPDIR", name)
        yield Path(name)
        monkeypatch.undo()


@pytest.mark.parametrize("child_is_first", [False, True])
def test_either_side_may_remove_the_sockets_folder(qgis_app, folder, monkeypatch, child_is_first):
    rmdir = os.rmdir

    def too_late(path):
        rmdir(path)
        rmdir(path)

    with ExitStack() as cleanup:
        child = Child(cleanup, QUIET)
        with pytest.raises(RuntimeError, match="In the child process"):
            child.call(len, (), QUIET)  # Any answer shows that the child is past its start.
        assert len(list(folder.iterdir())) == 1
        if child_is_first:
            monkeypatch.setattr(os, "rmdir", too_late)
    assert list(folder.iterdir()) == []
