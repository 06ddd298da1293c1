"""A model as versioned JSON. docs/formats.md describes it."""

from __future__ import annotations

import json
import zlib
from pathlib import Path
from typing import Any

from ..base.errors import SarmixError
from ..base.limits import MAX_BANDS, MAX_CLASSES, MAX_MODEL_BYTES
from ..base.words import COLOUR
from ..scene.pair import date_channels
from ..scene.scene import BANDS
from .model import Histogram, MapClass, Model
from .records import Damaged, Record, known, numbers, open_document, to_json

VERSION = 3
_MATRIX_CHANNELS = {"T3": 9, "C2": 4}


def write_model(path: str | Path, model: Model) -> None:
    text = model_text(model)
    _check_size(len(text), Path(path).name)
    Path(path).write_text(text + "\n", encoding="ascii")


def read_model(path: str | Path) -> Model:
    try:
        _check_size(Path(path).stat().st_size, str(path))
        text = Path(path).read_bytes()
    except OSError as error:
        raise SarmixError(f"Cannot read the model {path}: {error.strerror}.") from error
    if text[:2] in (b"II", b"MM"):
        raise SarmixError(
            f"{path} is a raster, not a model. To get the model of a sweep, run sarmix:pick with "
            "OUTPUT_MODEL."
        )
    return parse_model(text, str(path))


def model_text(model: Model) -> str:
    return to_json({"format": "sarmix-model", "version": VERSION, **model_fields(model)})


def parse_model(text: str | bytes, name: str) -> Model:
    with open_document(text, "model", VERSION, name) as record:
        return model_of(record)


def _check_size(size: int, name: str) -> None:
    if size > MAX_MODEL_BYTES:
        raise SarmixError(
            f"{name} takes {size / 2**20:.0f} MiB, and a model may take "
            f"{MAX_MODEL_BYTES // 2**20}. Check that it is the right file, or fit with fewer bands "
            "and classes."
        )


def model_fields(model: Model) -> dict[str, Any]:
    classes = [
        {
            **vars(each),
            "mean_db": [known(mean) for mean in each.mean_db],
            "looks": known(each.looks),
        }
        for each in model.classes
    ]
    histograms = [vars(each) for each in model.histograms]
    fields = {**vars(model), "classes": classes, "histograms": histograms}
    return {**fields, "checksum": _checksum(fields)}


def _checksum(fields: dict[str, Any]) -> int:
    """Of what kernels take on trust. Reformatting the JSON, as in 1.0 to 1, does not change it."""
    guarded = [fields["kind"], len(fields["channels"]), len(fields["groups"]), fields["classifier"]]
    plain = json.loads(to_json(guarded), parse_int=float)
    return zlib.crc32(json.dumps(plain, sort_keys=True).encode())


def model_of(record: Record) -> Model:
    """The classifier's own parameters are only checked to be those that were written."""
    kind, channels = record.text("kind"), record.texts("channels")
    if kind != BANDS and _MATRIX_CHANNELS.get(kind) != len(date_channels(channels)):
        raise Damaged(f'"kind" is {kind}, which does not have {len(channels)} channels')
    if not 1 <= len(channels) <= MAX_BANDS:
        raise Damaged(f"it has {len(channels)} channels, not 1 to {MAX_BANDS}")
    intensities = len(channels) if kind == BANDS else int(kind[1])
    classes = tuple(_class_of(each, intensities) for each in record.records("classes"))
    if not 1 <= len(classes) <= MAX_CLASSES:
        raise Damaged(f"it has {len(classes)} classes, not 1 to {MAX_CLASSES}")
    if len({each.value for each in classes}) < len(classes):
        raise Damaged("two classes have the same value")
    groups = record.items("groups")
    if not 1 <= len(groups) <= 255 or not all(
        type(group) is int and 0 <= group < len(classes) for group in groups
    ):
        raise Damaged('"groups" does not point at its classes')
    record.record("classifier").text("type")
    try:
        checksum = _checksum(record.fields)
    except (ValueError, RecursionError) as error:
        raise Damaged(f'"classifier" cannot be read: {error}') from error
    if record.integer("checksum", 0, 2**32) != checksum:
        raise Damaged('"classifier", "channels" or "groups" has changed since it was written')
    return Model(
        method=record.text("method"),
        supervised=record.flag("supervised"),
        kind=kind,
        channels=channels,
        classes=classes,
        classifier=record.fields["classifier"],
        groups=tuple(groups),
        histograms=tuple(_histogram_of(h, len(classes)) for h in record.records("histograms")),
        notes=record.texts("notes"),
    )


def _class_of(record: Record, intensities: int) -> MapClass:
    if not COLOUR.fullmatch(record.text("colour")):
        raise Damaged('a "colour" is not of the form #rrggbb')
    mean_db = numbers(record.fields.get("mean_db"), "mean_db", unknown=True)
    if len(mean_db) != intensities:
        raise Damaged(f'a "mean_db" has {len(mean_db)} values, not {intensities}')
    if not 0 <= record.number("share") <= 1.000001:
        raise Damaged('a "share" is not between 0 and 1')
    facts = record.record("facts")
    return MapClass(
        value=record.integer("value", -(2**31) + 1),
        name=record.text("name"),
        colour=record.text("colour"),
        mean_db=mean_db,
        looks=record.number("looks", unknown=True),
        share=record.number("share"),
        facts={key: facts.text(key) for key in facts.fields},
    )


def _histogram_of(record: Record, class_count: int) -> Histogram:
    edges = numbers(record.fields.get("edges"), "edges")
    observed, fitted = (
        tuple(numbers(row, key) for row in record.items(key)) for key in ("observed", "fitted")
    )
    if (
        len(edges) < 2
        or len(observed) != class_count
        or len(fitted) not in (0, class_count)
        or any(len(row) != len(edges) - 1 for row in observed + fitted)
    ):
        raise Damaged("a histogram does not have a row for each class and a value for each bin")
    return Histogram(record.text("channel"), record.text("unit"), edges, observed, fitted)
