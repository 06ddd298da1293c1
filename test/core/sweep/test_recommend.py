import numpy as np
import pytest

from sarmix.core.sweep.recommend import recommend


@pytest.mark.parametrize(
    ("gains", "k", "words"),
    [
        ([0.5, 0.3, -0.01, 0.02], 4, "first peak at K = 4"),
        ([0.8, 0.06, 0.03, 0.02], 3, "levels off at K = 3"),
        ([0.09, 0.06, 0.035, 0.03], 4, "no clear peak or elbow"),
        ([0.5, 0.4, 0.3, 0.2], 6, "still rises"),
        ([0.5, -0.02, 0.4, 0.01], 5, "levels off at K = 5"),
        ([], 2, "only K"),
    ],
)
def test_the_recommendation_and_its_reason(gains, k, words):
    icl = 1000 * np.cumsum([0, *gains])
    found, reason = recommend(range(2, 3 + len(gains)), icl, 1000)
    assert found == k
    assert words in reason
