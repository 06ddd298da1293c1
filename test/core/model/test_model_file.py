import json
import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sarmix.core.base.errors import SarmixError
from sarmix.core.base.limits import MAX_MODEL_BYTES
from sarmix.core.model.file import model_text, parse_model, read_model, write_model
from support.made_models import models, places, plain_model, set_at


@given(models())
def test_a_model_comes_back_as_it_was(model):
    assert parse_model(model_text(model), "m.json") == model


def test_numpy_values_and_unknown_figures_are_plain_json(tmp_path):
    model = plain_model(2)
    first = replace(model.classes[0], value=np.int64(1), looks=math.nan, mean_db=(-math.inf,))
    parameters = {"type": "mnl", "means": np.array([0.1], np.float32)}
    model = replace(model, classes=(first, model.classes[1]), classifier=parameters)
    write_model(tmp_path / "m.json", model)
    assert json.loads((tmp_path / "m.json").read_text())["classes"][0]["mean_db"] == [None]
    back = read_model(tmp_path / "m.json")
    assert math.isnan(back.classes[0].looks)
    assert np.float32(back.classifier["means"][0]) == np.float32(0.1)


@given(st.data())
def test_a_cut_file_is_refused(data):
    text = model_text(plain_model(3))
    with pytest.raises(SarmixError, match="m.json is damaged"):
        parse_model(text[: data.draw(st.integers(0, len(text) - 1))], "m.json")


@pytest.mark.parametrize("wrong", [{"a": []}, math.nan, 10**400])
def test_every_field_is_checked(wrong):
    text = model_text(plain_model(2))
    for path in places(json.loads(text)):
        document = json.loads(text)
        set_at(document, path, wrong)
        with pytest.raises(SarmixError, match="m.json"):
            parse_model(json.dumps(document), "m.json")


@pytest.mark.parametrize(
    ("path", "value", "message"),
    [
        (("version",), 4, "version 4.*Update SARMix"),
        (("format",), "geojson", "not a SARMix model"),
        (("groups", 0), 2, "groups"),
        (("classes", 0, "value"), 2, "same value"),
        (("classes", 0, "colour"), '"/><x', "colour"),
        (("classes", 0, "share"), 1.5, "share"),
        (("channels",), ["VV", "VH"], "mean_db"),
        (("kind",), "T3", "kind"),
        (("classifier", "window"), 5, "has changed"),
        (("histograms", 0, "observed"), [[1.0, 2.0]], "histogram"),
    ],
)
def test_the_error_names_the_fault(path, value, message):
    document = json.loads(model_text(plain_model(2)))
    set_at(document, path, value)
    with pytest.raises(SarmixError, match=message):
        parse_model(json.dumps(document), "m.json")


def test_reformatting_is_no_damage():
    model = replace(plain_model(2), classifier={"type": "mnl", "strength": 2.0, "block": 1})
    text = json.dumps(json.loads(model_text(model)), indent=2, sort_keys=True)
    assert parse_model(text.replace('"strength": 2.0', '"strength": 2'), "m.json") == model


def test_added_fields_and_a_byte_order_mark_are_ignored(tmp_path):
    document = {**json.loads(model_text(plain_model(2))), "later": 1}
    (tmp_path / "m.json").write_text(json.dumps(document), encoding="utf-8-sig")
    assert read_model(tmp_path / "m.json") == plain_model(2)


@pytest.mark.parametrize(
    ("content", "message"),
    [(b"II*\0", "is a raster"), (b"[" * 100_000, "damaged"), (b"\xff\xfe\xfd", "damaged")],
    ids=["tiff", "nested", "binary"],
)
def test_other_files_are_refused(tmp_path, content, message):
    (tmp_path / "m.json").write_bytes(content)
    with pytest.raises(SarmixError, match=message):
        read_model(tmp_path / "m.json")


def test_a_missing_or_huge_file_is_refused(tmp_path):
    with pytest.raises(SarmixError, match="Cannot read the model"):
        read_model(tmp_path / "m.json")
    with open(tmp_path / "m.json", "wb") as file:
        file.truncate(MAX_MODEL_BYTES + 1)
    with pytest.raises(SarmixError, match="a model may take 64"):
        read_model(tmp_path / "m.json")
