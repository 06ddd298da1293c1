"""Errors tint a map, and show on each of its colours."""

import pytest

from sarmix.core.assess.error_layers import wrong_colour
from sarmix.core.assess.error_tiles import WRONG_COLOUR


@pytest.mark.parametrize(
    "colours", [[], ["#1f5fa8", "#8aca81", "#fbe04e", "#000000"], ["no colour"]]
)
def test_errors_are_red_where_red_shows(colours):
    assert wrong_colour(colours) == WRONG_COLOUR


def test_they_take_another_colour_over_a_red_class():
    assert wrong_colour(["#1f5fa8", "#e31a1c"]) == "#ff00ff"
    assert wrong_colour(["#e31a1c", "#f000f0", "#ffffff"]) == "#000000"


def test_and_where_red_over_one_class_would_look_like_another():
    assert wrong_colour(["#4ca64c", "#94603c"]) == "#ff00ff"
