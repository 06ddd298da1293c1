"""The public interface, read from the code: as docs/algorithms.md, and as a list of names."""

from __future__ import annotations

import inspect
import tempfile
from collections.abc import Iterator
from dataclasses import fields, is_dataclass
from enum import Enum
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent.parent
REFERENCE = ROOT / "docs" / "algorithms.md"
PINNED = ROOT / "test" / "shipping" / "interface.txt"

_HEAD = """\
# Algorithm reference

The algorithms are under SARMix in the Processing Toolbox, and run in models, in batch mode, from
`processing.run` and from the command line:

    qgis_process plugins enable sarmix
    qgis_process run sarmix:classify -- INPUT=scene.tif OUTPUT=map.tif

Names in **bold** are required. Give a choice by its number. An output that is left out is not
written. `scripts/describe-interface` writes this page from the code.
"""
_KINDS = {
    "band": "band",
    "boolean": "true or false",
    "crs": "CRS",
    "enum": "choice",
    "fileDestination": "new file",
    "rasterDestination": "new raster",
    "sink": "new layer",
    "source": "vector layer",
    "string": "text",
    "vectorDestination": "new layer",
}


def reference(provider: Any) -> str:
    """A parameter that an earlier algorithm has too is named, and not described again."""
    lines = [_HEAD, "| Algorithm | In the Toolbox |", "|---|---|"]
    first: dict[str, str] = {}
    algorithms = _in_order(provider)
    lines += [f"| {_link(each)} | {each.displayName()} |" for each in algorithms]
    for algorithm in algorithms:
        text = "\n\n".join(filter(None, algorithm.shortHelpString().split("\n")))
        if labels := getattr(algorithm, "required_labels", ""):
            text += f"\n\nIt needs either **`{labels}`** or **`{labels}_RASTER`**."
        lines += ["", f"## {algorithm.id()}", "", text, ""]
        lines += ["| Name | Type | Default | Meaning |", "|---|---|---|---|"]
        shared: dict[str, list[str]] = {}
        for name, row in _rows(algorithm):
            if row in first:
                shared.setdefault(first[row], []).append(name)
            else:
                first[row] = _link(algorithm)
                lines.append(row)
        if lines[-1].startswith("|---"):
            del lines[-3:]
        for link, names in shared.items():
            lines += ["", f"As in {link}: {', '.join(names)}."]
    return "\n".join(lines) + "\n"


def names(provider: Any) -> list[str]:
    """A line for each thing that a script, a Processing model or a notebook may rely on."""
    return sorted({*_processing_names(provider), *_python_names()})


def _in_order(provider: Any) -> list[Any]:
    from sarmix.algorithms.provider import ALGORITHMS

    own = [provider.algorithm(each().name()) for each in ALGORITHMS]
    return own + sorted((each for each in provider.algorithms() if each.group()), key=_link)


def _link(algorithm: Any) -> str:
    return f"[`{algorithm.id()}`](#sarmix{algorithm.name()})"


def _is_required(parameter: Any) -> bool:
    optional = parameter.flags() & parameter.Flag.FlagOptional
    return not optional and parameter.defaultValue() is None


def _rows(algorithm: Any) -> Iterator[tuple[str, str]]:
    for each in algorithm.parameterDefinitions():
        name = f"**`{each.name()}`**" if _is_required(each) else f"`{each.name()}`"
        meaning = f"{each.description()}. {each.help()}".strip()
        if each.type() == "enum":
            meaning += "".join(f"<br>{i}: {text}" for i, text in enumerate(each.options()))
        default = "" if each.defaultValue() is None else str(each.defaultValue()).lower()
        kind = _KINDS.get(each.type(), each.type())
        yield name, f"| {name} | {kind} | {default} | {meaning} |"
    for each in algorithm.outputDefinitions():
        if algorithm.parameterDefinition(each.name()) is None:
            name = f"`{each.name()}`"
            yield name, f"| {name} | result | | {each.description()}. |"


def _processing_names(provider: Any) -> Iterator[str]:
    for algorithm in provider.algorithms():
        parameters = algorithm.parameterDefinitions()
        required = sorted(each.name() for each in parameters if _is_required(each))
        # Labels come as a layer with its field or as a raster, and either set must stay enough.
        labels = getattr(algorithm, "required_labels", "")
        for more in ([labels, f"{labels}_FIELD"], [f"{labels}_RASTER"]) if labels else ([],):
            yield f"{algorithm.id()} requires {' '.join(sorted(required + more))}"
        for each in parameters:
            yield f"{algorithm.id()} takes {each.name()} as {each.type()}"
            for position, text in enumerate(each.options() if each.type() == "enum" else ()):
                yield f"{algorithm.id()} takes {each.name()}={position} for {text}"
        for each in algorithm.outputDefinitions():
            yield f"{algorithm.id()} gives {each.name()}"


def _python_names() -> Iterator[str]:
    from sarmix import core

    for name in core.__all__:
        found, prefix = getattr(core, name), f"sarmix.core.{name}"
        yield prefix
        if inspect.isfunction(found):
            for position, each in enumerate(inspect.signature(found).parameters.values()):
                place = "by name" if each.kind == each.KEYWORD_ONLY else f"at {position}"
                need = "requires" if each.default is each.empty else "takes"
                yield f"{prefix} {need} {each.name} {place}"
        elif issubclass(found, Enum):
            yield from (f"{prefix}.{each.name} is {each.value}" for each in found)
        elif is_dataclass(found):
            yield from (f"{prefix}.{each.name}" for each in fields(found))


def main() -> None:
    from qgis.analysis import QgsNativeAlgorithms
    from qgis.core import QgsApplication
    from qgis.PyQt import sip

    import sarmix

    with tempfile.TemporaryDirectory() as profile:
        application = QgsApplication([], False, profile)
        application.initQgis()
        sip.transferto(application, None)
        application.processingRegistry().addProvider(QgsNativeAlgorithms())
        plugin = sarmix.classFactory(None)
        plugin.initProcessing()
        REFERENCE.write_text(reference(plugin.provider), encoding="utf-8")
        # Lines are only ever added, so that a name that has gone keeps failing its test.
        pinned = PINNED.read_text(encoding="utf-8").splitlines() if PINNED.exists() else []
        lines = sorted({*pinned, *names(plugin.provider)})
        PINNED.write_text("\n".join(lines) + "\n", encoding="utf-8")
        plugin.unload()


if __name__ == "__main__":
    main()
