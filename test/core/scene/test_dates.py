"""Dates in the names that processors give to bands and files."""

from datetime import date

import pytest

from sarmix.core.scene.dates import Series, find_date, series_of

PRODUCT = "S1A_IW_GRDH_1SDV_20200801T053012_20200802T053037_033704_03E7F5_1A2B"


@pytest.mark.parametrize(
    ("name", "channel"),
    [
        ("VV_20200801", "VV 2020-08-01"),
        ("VV20200801", "VV 2020-08-01"),
        ("20200801_vh", "VH 2020-08-01"),
        ("VV 2020-08-01", "VV 2020-08-01"),
        ("2020_08_01", "2020-08-01"),
        ("3_2020_8_1_VV", "VV 2020-08-01"),
        ("HH 2020-08-01T05:30:12Z", "HH 2020-08-01"),
        ("20200801053012_HV", "HV 2020-08-01"),
        (f"{PRODUCT}_VH", "VH 2020-08-01"),
        ("s1a-iw-grd-vv-20200801t053012-20200801t053037-033704-03e7f5-001", "VV 2020-08-01"),
        ("OPERA_L2_RTC-S1_T035-073251-IW2_20240123T020900Z_20240125T1Z_S1A_VV", "VV 2024-01-23"),
        ("Sigma0_VV_mst_01Aug2020", "VV 2020-08-01"),
        ("Sigma0_VH_slv12_13Aug2020_db", "VH 2020-08-13"),
        ("Amplitude_slv3_13Aug2020", "Amplitude 2020-08-13"),
        ("VV 1 September 2020", "VV 2020-09-01"),
        ("VV 13.08.2020", "VV 2020-08-13"),
        ("VV_2020-08", "VV 2020-08"),
        ("202008_VH", "VH 2020-08"),
        ("VH_Aug_2020", "VH 2020-08"),
    ],
)
def test_a_date_is_found(name, channel):
    assert find_date(name).channel == channel
    assert find_date(channel) == find_date(name)


@pytest.mark.parametrize(
    "name", ["VV", "Band 12", "0_VV", "VV_20201301", "N23W161_2020_HH", "033704", "summary2020"]
)
def test_other_numbers_are_no_date(name):
    assert find_date(name) is None


def test_series_run_in_the_order_of_time():
    days = date(2020, 8, 1), date(2020, 8, 13)
    found = series_of(["VV_20200813", "VH_20200813", "VH_20200801", "VV_20200801"])
    assert found == (Series("VV", (3, 0), days), Series("VH", (2, 1), days))


def test_the_numbers_of_orbits_make_no_series():
    names = [PRODUCT, PRODUCT.replace("0801T", "0720T").replace("033704", "033529")]
    assert [each.indices for each in series_of(names)] == [(1, 0)]


def test_bands_with_no_dates_keep_their_order():
    assert series_of(["0_VV", "0_VH", "1_VV"]) == (Series("VV", (0, 2), ()), Series("VH", (1,), ()))
    assert series_of(["Band 1", "Band 2"]) == (Series("", (0, 1), ()),)
