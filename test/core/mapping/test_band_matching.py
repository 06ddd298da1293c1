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
