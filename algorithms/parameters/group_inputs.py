"""GROUPS, which renames and merges the classes of a sweep."""

from __future__ import annotations

from qgis.core import QgsProcessingParameterString

from ...core.base.words import name_key
from ...core.model.grouping import Group, complete_groups, edits_of, format_groups, parse_groups
from ...core.sweep.file import SweepFile
from ..base import Run, SarmixAlgorithm, tr


def add_groups_input(algorithm: SarmixAlgorithm, title: str, advanced: bool = False) -> None:
    algorithm.add(
        QgsProcessingParameterString("GROUPS", title, optional=True),
        tr(
            "For example: water=1,2; land=3-5. A colour may follow a name: water #2060c0=1,2. "
            "Classes of one name become one class, and are scored against the truth of that name. "
            "Classes that you leave out stay as they are, and all are numbered again from 1. By "
            "default, the names that were saved with the sweep are used."
        ),
        advanced,
    )


def read_groups(run: Run, file: SweepFile, k: int) -> tuple[Group, ...]:
    """GROUPS, or else those that the sweep holds for `k`."""
    groups = parse_groups(run.text("GROUPS"))
    if not groups and (groups := file.groups.get(k, ())):
        message = tr("Using the names that were saved with the sweep: {}")
        run.progress.info(message.format(format_groups(groups)))
    for joined in edits_of(complete_groups(file.sweep.solution(k).model, groups)):
        if joined.name and sum(name_key(g.name) == name_key(joined.name) for g in groups) > 1:
            message = tr("Classes {0} are all named “{1}”, so they become one class.")
            run.progress.info(message.format(", ".join(map(str, joined.classes)), joined.name))
    return groups
