from concurrent.futures import ThreadPoolExecutor

import pytest
from osgeo import gdal

from sarmix.core.base.gdal_calls import gdal_errors, gdal_options


@pytest.mark.parametrize("old_bindings", [False, True])
def test_options_hold_for_one_thread_and_one_block(monkeypatch, old_bindings):
    if old_bindings:
        monkeypatch.delattr(gdal, "GetThreadLocalConfigOption", raising=False)
        monkeypatch.delattr(gdal, "SetThreadLocalConfigOption", raising=False)
    with gdal_options(SARMIX_TEST="outer"), ThreadPoolExecutor(1) as pool:
        with gdal_options(SARMIX_TEST="inner é"):
            assert gdal.GetConfigOption("SARMIX_TEST") == "inner é"
            assert pool.submit(gdal.GetConfigOption, "SARMIX_TEST").result() is None
        assert gdal.GetConfigOption("SARMIX_TEST") == "outer"
    assert gdal.GetConfigOption("SARMIX_TEST") is None


def test_a_lack_of_memory_is_not_blamed_on_a_file():
    with pytest.raises(MemoryError), gdal_errors("The file is damaged."):
        gdal.GetDriverByName("MEM").Create("", 2**30, 2**30)
