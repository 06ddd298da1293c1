import pytest
from hypothesis import given
from hypothesis import strategies as st

from sarmix.core.base.errors import SarmixError
from sarmix.core.model.grouping import Group, apply_groups, format_groups, parse_groups
from support.made_models import COLOURS, plain_model


def test_the_short_form():
    assert parse_groups(" open water #2060c0 = 1, 2 ;land=3-5,7; =6;") == (
        Group("open water", (1, 2), "#2060c0"),
        Group("land", (3, 4, 5, 7)),
        Group("", (6,)),
    )
    assert parse_groups("  ") == ()
    assert format_groups([Group("water", (1, 2)), Group("land", (3,))]) == "water=1,2; land=3"


NAMES = st.text() | st.sampled_from(["a=1; b", "=1+1", '<b>&"x"', " a", "[a]", "a #ffffff"])
MEMBERS = st.lists(st.integers(1, 64), min_size=1).map(tuple)


@given(st.lists(st.builds(Group, NAMES, MEMBERS, COLOURS | st.just("")), max_size=4))
def test_any_groups_survive_as_text(groups):
    assert parse_groups(format_groups(groups)) == tuple(groups)


def test_merging_follows_through_labels_figures_and_histograms():
    model = apply_groups(plain_model(4), parse_groups("land #00ff00=4,2; water=1"))
    assert [(c.value, c.name) for c in model.classes] == [(1, "water"), (2, "land"), (3, "Class 3")]
    assert model.groups == (0, 1, 2, 1)
    assert model.notes == ("The 3 classes were merged from the map for K = 4.",)
    land = model.classes[1]
    assert (land.colour, land.share) == ("#00ff00", 0.5)
    assert land.mean_db == pytest.approx([7.0329], abs=1e-3)  # (0.1 + 10) / 2
    assert model.classes[0].colour == plain_model(4).classes[0].colour
    assert model.histograms[0].observed == ((0, 1), (4, 2), (2, 1))


def test_a_class_that_is_left_out_is_named_after_its_new_value():
    model = apply_groups(plain_model(3), parse_groups("water=1,2"))
    assert [(c.value, c.name) for c in model.classes] == [(1, "water"), (2, "Class 2")]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("water", "cannot be read"),
        ("water=1, land=2", "cannot be read"),
        ("water=3-1", "cannot be read"),
        ("water=", "cannot be read"),
        ("water=1,5", "class 5, but the map for K = 4"),
        ("a=1,2; b=2", "class 2 twice"),
        ('[{"name": "a"}]', "cannot be read"),
        ('[{"classes": [1], "color": "#ffffff"}]', "cannot be read"),
        ('[{"classes": []}]', "no classes"),
        ('[{"classes": [1], "colour": "red"}]', "#rrggbb"),
        ("[{", "cannot be read"),
    ],
)
def test_bad_groups(text, message):
    with pytest.raises(SarmixError, match=message):
        apply_groups(plain_model(4), parse_groups(text))
