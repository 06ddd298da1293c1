"""The source keeps to the order of imports that docs/architecture.md states."""

import ast
import re
from collections import Counter, defaultdict
from graphlib import TopologicalSorter
from importlib.util import resolve_name

import pytest

from support.real_data import ROOT

MOST_MODULES = 20
SOURCES = [
    *ROOT.glob("*.py"),
    *(path for part in ("core", "algorithms", "ui") for path in (ROOT / part).rglob("*.py")),
]


def name_of(path):
    return ".".join(["sarmix", *path.relative_to(ROOT).with_suffix("").parts])


MODULES = {name_of(path).removesuffix(".__init__") for path in SOURCES}


def imports(source, package):
    """Every module that `source` names: at its top, inside a function, or in a string."""
    found = set()
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            found.update(alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            parent = resolve_name("." * node.level + (node.module or ""), package)
            members = (f"{parent}.{alias.name}" for alias in node.names)
            found.update(member if member in MODULES else parent for member in members)
        elif isinstance(node, ast.Constant) and isinstance(node.value, str):
            if re.fullmatch(r"(sarmix\.|\.+)\w[\w.]*", node.value):
                found.update({resolve_name(node.value, package)} & MODULES)
        elif isinstance(node, ast.Call) and ast.unparse(node.func).endswith("import_module"):
            pieced = isinstance(node.args[0], (ast.JoinedStr, ast.BinOp))
            assert not pieced, f"write the module's name whole: {ast.unparse(node)}"
    return found


@pytest.fixture(scope="module")
def edges():
    """(importer, imported) pairs of dotted names."""
    return [
        (name_of(path), imported)
        for path in SOURCES
        for imported in imports(path.read_bytes(), name_of(path).rpartition(".")[0])
    ]


def stated_ranks(label):
    page = (ROOT / "docs" / "architecture.md").read_text(encoding="utf-8")
    (line,) = re.findall(rf"^    {label}: (.+)$", page, re.MULTILINE)
    return {name: rank for rank, tier in enumerate(line.split(" < ")) for name in tier.split(", ")}


def member(package, name):
    """The file or folder of `package` that holds the module `name`, or None."""
    inside = name.startswith(f"{package}.") and name != f"{package}.__init__"
    return name.removeprefix(f"{package}.").partition(".")[0] if inside else None


def out_of_order(edges, package, ranks):
    members = ((edge, *(member(package, name) for name in edge)) for edge in edges)
    return [edge for edge, a, b in members if a and b and a != b and ranks[b] >= ranks[a]]


@pytest.mark.parametrize(
    ("label", "package"),
    [("plugin", "sarmix"), ("order", "sarmix.core"), ("readers", "sarmix.core.readers")],
)
def test_imports_follow_the_stated_order(edges, label, package):
    ranks = stated_ranks(label)
    assert set(ranks) == {member(package, name) for name in MODULES} - {None}
    assert out_of_order(edges, package, ranks) == []


@pytest.mark.parametrize(
    ("source", "allowed"),
    [
        ("from ..base.errors import SarmixError", True),
        ("from .records import Record", True),
        ("suffix = '.tif'", True),
        ("from ..fit.options import FitOptions", False),
        ("from ..readers import description", False),
        ("from .. import sweep", False),
        ("import sarmix.core.sweep.file", False),
        ("def late():\n    from ..cem import loop", False),
        ("if TYPE_CHECKING:\n    from ..sweep.sweep import Sweep", False),
        ("TYPES = {'mnl': '..cem.classifier'}", False),
        ("import_module('sarmix.core.cem.loop')", False),
    ],
)
def test_every_way_to_import_is_seen(source, allowed):
    edges = [("sarmix.core.model.file", name) for name in imports(source, "sarmix.core.model")]
    assert (out_of_order(edges, "sarmix.core", stated_ranks("order")) == []) == allowed


def test_a_name_cannot_be_hidden_by_piecing_it_together():
    with pytest.raises(AssertionError, match="whole"):
        imports("import_module(f'..fit.{name}', __package__)", "sarmix.core.model")


def test_no_folder_has_a_circle_of_imports(edges):
    for package in MODULES:
        needs = defaultdict(set)
        for edge in edges:
            importer, imported = (member(package, name) for name in edge)
            if importer and imported and importer != imported:
                needs[f"{package}.{importer}"].add(f"{package}.{imported}")
        TopologicalSorter(needs).prepare()  # Its CycleError names the circle.


def test_the_core_imports_neither_qgis_nor_qt_nor_its_own_public_names(edges):
    barred = re.compile(r"(qgis|processing|PyQt\d|PySide\d|pyqtgraph)(\..*)?|sarmix(\.core)?")
    assert [(a, b) for a, b in edges if a.startswith("sarmix.core.") and barred.fullmatch(b)] == []


def test_no_folder_is_a_heap():
    others = (path for part in ("scripts", "test") for path in (ROOT / part).rglob("*.py"))
    sizes = Counter(path.parent for path in (*SOURCES, *others))
    assert {folder: size for folder, size in sizes.items() if size > MOST_MODULES} == {}
