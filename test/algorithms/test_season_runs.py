"""A season through the algorithms: its sweep, its model and its report."""

import re

from support.rasters import one_to_one_accuracy, read_raster
from support.simulated import write_season


def test_120_dates_are_classified_picked_applied_and_reported(run, tmp_path):
    scene, truth = write_season(tmp_path / "season.tif", dates=120, side=96)
    sweep, model, report = (tmp_path / name for name in ("sweep.tif", "model.json", "report.html"))
    first, picked, applied = (tmp_path / f"{name}.tif" for name in ("first", "picked", "applied"))
    run("classify", INPUT=scene, K=5, OUTPUT=first, OUTPUT_SWEEP=sweep)
    assert one_to_one_accuracy(read_raster(first), truth) > 0.95
    outputs = {"OUTPUT": picked, "OUTPUT_MODEL": model, "OUTPUT_REPORT": report}
    run("pick", SWEEP=sweep, K=5, GROUPS="<wheat> #123456=1,2", **outputs)
    run("apply", INPUT=scene, MODEL=model, OUTPUT=applied)
    assert "poorly" not in str(run.log)
    assert (read_raster(applied) == read_raster(picked)).all()

    page = report.read_text(encoding="utf-8")
    section = page[page.index("Over the season") :].partition("</section>")[0]
    lines = re.findall(r'<polyline points="([^"]*)" stroke="(#\w+)"', section)
    assert [len(points.split()) for points, _ in lines] == [120] * 8
    assert lines[0][1] == lines[4][1] == "#123456"
    assert all(text in section for text in ("&lt;wheat&gt;", "VV, dB", "VH, dB", ">2022-01<"))
    assert page.count("<svg") < 30
    assert max(row.count("<th") for row in page.split("<tr>")) < 10
