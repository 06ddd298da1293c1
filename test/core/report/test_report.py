import base64
from html.parser import HTMLParser

import numpy as np
import pytest
from osgeo import gdal

from sarmix.core.assess.assessment import assess
from sarmix.core.assess.error_tiles import error_tiles
from sarmix.core.base.progress import QUIET
from sarmix.core.classmap.class_raster import ClassRaster
from sarmix.core.model.model import Histogram, MapClass, Model
from sarmix.core.report.markup import percent
from sarmix.core.report.page import Report
from sarmix.core.report.pictures import Pictures
from sarmix.core.report.provenance import Criteria, Provenance
from sarmix.core.sweep.sweep import Solution, Sweep
from sarmix.core.truth.truth import build_truth
from support.rasters import UTM, write_raster
from support.vectors import as_wkb, pixel_box, pixel_point

NAME = '<b>&"x" $title'
MAP = np.array([[1, 1, 2, 2], [1, 2, 2, 0]], "u1")
TRUTH = [(NAME, pixel_box(0, 0, 2, 2)), ("land", pixel_box(2, 0, 4, 2))]
ROWS = (0.4, 0.1), (0.1, 0.4)
MODEL = Model(
    "Default",
    False,
    "bands",
    (NAME,),
    (
        MapClass(1, NAME, "#0000ff", (-21.34,), 4.4, 0.5, {"Copula": NAME}),
        MapClass(2, "Class 2", "#00ff00", (-8.0,), float("nan"), 0.5),
    ),
    {},
    (0, 1),
    (Histogram(NAME, "dB", (-30, -15, 0), ROWS, ROWS),),
    (f"A note on {NAME}.",),
)


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.texts, self.tags = [], []
        self.feed(html)

    def handle_data(self, data):
        self.texts.append(data.replace("\u00a0", " "))

    def handle_starttag(self, name, attributes):
        self.tags.append((name, dict(attributes)))

    @property
    def text(self):
        return "|".join(self.texts)

    def attribute(self, name):
        return [attributes[name] for _, attributes in self.tags if name in attributes]

    def picture(self, index):
        """(rows, columns, RGBA)"""
        gdal.FileFromMemBuffer("/vsimem/p.png", base64.b64decode(self.attribute("src")[index][22:]))
        expand = "rgba" if gdal.Open("/vsimem/p.png").RasterCount == 1 else None
        image = gdal.Translate("", "/vsimem/p.png", format="MEM", rgbExpand=expand)
        gdal.Unlink("/vsimem/p.png")
        return image.ReadAsArray().transpose(1, 2, 0)


@pytest.fixture
def page_of(tmp_path):
    def page_of(values=MAP, truth=None, training=None, model=None, sweep=None, transform=UTM):
        raster = ClassRaster(write_raster(tmp_path / "map.tif", values, transform, nodata=0))
        truth, training = (
            f and build_truth(as_wkb(f), raster.grid, NAME) for f in (truth, training)
        )
        pictures = Pictures(raster.grid)
        found = assess(raster, truth, model=model, training=training, watch=pictures.add_map)
        for tile in error_tiles(raster, found.classes, found.agreement, QUIET) if truth else ():
            pictures.add_errors(tile)
        made = Provenance(criteria=sweep and Criteria.of(sweep))
        return Page(Report(NAME, raster.grid, found, pictures, model, made).html())

    return page_of


def sweep_of(*criteria, sampled=False):
    solutions = tuple(Solution(k, icl, icl + 5, MODEL) for k, icl in enumerate(criteria, 2))
    return Sweep(solutions, 2, "ICL peaks there.", sampled)


def test_the_whole_report(page_of):
    page = page_of(truth=TRUTH, model=MODEL, sweep=sweep_of(-1200, -1300, sampled=True))
    for expected in [
        "Overall accuracy|85.7 %",
        "Mean class accuracy|87.5 %",
        "Kappa|0.720",
        "Class 2|land|2|0.0004000|4|57.1 %",
        "land|3|1|100.0 %|75.0 %|85.7 %|75.0 %",
        f"{NAME}|3|1|4|land|0|3|3|Total|3|4|7",
        f"{NAME}|−21.3|4.4|{NAME}",
        "lying on no-data: 1.",
        "Recommended: K = 2. |ICL peaks there.",
        "from a sample",
        "3|−1,300|−1,295",
        f"A note on {NAME}.",
    ]:
        assert expected in page.text
    assert len(page.attribute("viewbox")) == 5  # criteria, gain, densities, and each class alone


def test_it_is_self_contained_and_names_stay_text(page_of):
    page = page_of(truth=TRUTH, model=MODEL)
    assert all(source.startswith("data:image/png;base64,") for source in page.attribute("src"))
    assert not page.attribute("href")
    assert not [text for text in page.texts if '"x"' in text and NAME not in text]
    assert NAME in page.attribute("aria-label")


def test_with_no_truth_and_no_model(page_of):
    page = page_of(transform=None)
    assert "Accuracy|Not measured" in page.text and "Mapped area|7 pixels" in page.text
    assert "Confusion" not in page.text and len(page.attribute("src")) == 1


def test_a_sweep_of_one_k_is_drawn(page_of):
    page = page_of(model=MODEL, sweep=sweep_of(-1200))
    assert len(page.attribute("cx")) == 2 and "from a sample" not in page.text


def test_overlap_with_training(page_of):
    page = page_of(truth=TRUTH, training=[(1, pixel_box(0, 0, 4, 1))])
    assert "optimistic" in page.text and "Without training pixels|66.7 %" in page.text


def test_the_pictures_show_the_pixels(page_of):
    page = page_of(truth=TRUTH, model=MODEL)
    np.testing.assert_array_equal(page.picture(0)[..., 2] * (MAP > 0) == 255, MAP == 1)
    np.testing.assert_array_equal(page.picture(0)[..., 3] > 0, MAP > 0)
    assert np.argwhere(page.picture(1)[..., 0] == 215).tolist() == [[1, 1]]
    south_up = page_of(transform=(5e5, 10, 0, 5e6, 0, 10))
    np.testing.assert_array_equal(south_up.picture(0)[..., 3] > 0, MAP[::-1] > 0)


def test_more_classes_than_a_palette_holds(page_of):
    values = np.arange(300, dtype="u2").reshape(15, 20)
    np.testing.assert_array_equal(page_of(values).picture(0)[..., 3] > 0, values > 0)


def test_a_wrong_point_shows_on_a_large_map(page_of):
    values = np.ones((50, 2100), "u1")
    values[:, 2000:] = 2
    truth = [("a", pixel_point(x, 25)) for x in (10, 11)] + [("b", pixel_point(1501, 25))]
    page = page_of(values, truth)
    rows, columns = np.nonzero(page.picture(1)[..., 0] == 215)
    assert (rows.mean(), columns.mean()) == (8, 500)
    assert (page.picture(0)[:, 667:] == page.picture(0)[0, -1]).all()


def test_nearly_all_is_not_shown_as_all():
    assert [percent(f)[:-2] for f in (0, 1e-6, 0.9999, 1)] == ["0.0", "<0.1", ">99.9", "100.0"]
