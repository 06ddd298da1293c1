import pytest

from sarmix.core.base.errors import SarmixError
from sarmix.core.base.progress import QUIET
from sarmix.core.mapping.bands import match_bands


@pytest.mark.parametrize(
    ("wanted", "present", "chosen", "indices", "warns"),
    [
        ("VV,VH", "VV,VH", False, [0, 1], False),
        ("VV,VH", "vh,HH,vv", False, [2, 0], False),
        ("VV,VH", "Sigma0_VH_db,VV/VH,Sigma0_VV_db", False, [2, 0], False),
        ("VV,VH", "VH,VV", True, [1, 0], False),
        ("VV,VH", "Band 1,Band 2", False, [0, 1], True),
        ("VV,VH", "HH,HV", True, [0, 1], True),
        ("VVVV", "VH,VV", False, [1], False),
        ("VV 2020-08-01,VV 2020-08-13", "VV_20200813,VV_20200801", False, [1, 0], False),
        ("VV 2020-04-01,VV 2020-08-01", "VV 2021-08-03,VV 2021-03-29", False, [1, 0], False),
        ("VV 2019-12-28,VV 2020-02-01", "VV 2023-01-03,VV 2023-02-02", False, [0, 1], False),
        ("VV 2020-04-01,VV 2020-08-01", "VV 2021-10-01,VV 2022-01-01", False, [0, 1], True),
        ("2020-04-01,2020-08-01", "2022-08-05,2022-06-01,2022-04-04", False, [2, 0], False),
        (
            "VV 2020-04-01,VH 2020-04-01,VV 2020-08-01,VH 2020-08-01",
            "VH 2021-08-02,VH 2021-04-02,VV 2021-04-02,VV 2021-08-02",
            False,
            [2, 1, 3, 0],
            False,
        ),
        ("VV (band 1),VV (band 2)", "VV 2020-08-13,VV 2020-08-01", False, [0, 1], True),
        ("Band 2,Band 1", "Band 1,Band 2", False, [1, 0], True),
        ("Band 1,Band 2", "Band 2,Band 1", True, [0, 1], True),
    ],
)
def test_matches(caplog, wanted, present, chosen, indices, warns):
    assert match_bands(wanted.split(","), present.split(","), chosen, QUIET) == indices
    assert ("WARNING" in caplog.text) == warns


@pytest.mark.parametrize("present", ["HH,HV", "VV", "Band 1", "VV_may,VV_june,VH_may"])
def test_refusals(present):
    with pytest.raises(SarmixError, match="needs the bands VV, VH.*set BANDS"):
        match_bands(["VV", "VH"], present.split(","), False, QUIET)


@pytest.mark.parametrize(
    "present",
    ["VV 2021-04-01", "VH 2021-04-01,VH 2021-08-01", "VV 2021-04-01,VV 2021-04-13,VV 2021-04-25"],
)
def test_a_season_needs_a_date_near_each_of_its_own(present):
    with pytest.raises(SarmixError, match="needs the bands VV 2020-04-01, VV 2020-08-01"):
        match_bands(["VV 2020-04-01", "VV 2020-08-01"], present.split(","), False, QUIET)
