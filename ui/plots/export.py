"""The plot of a sweep as a PNG, SVG or CSV file."""

from __future__ import annotations

import csv
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from pyqtgraph.Qt import QtCore, QtGui, QtSvg

from ...core.base.errors import SarmixError
from ...core.output.staging import Staging
from .criteria import gains
from .sweep_plot import SweepPlot
from .themed import tr

PNG_SCALE = 3


def export_plot(plot: SweepPlot, path: Path) -> None:
    """The file's extension gives its format."""
    write = {".png": _png, ".svg": _svg, ".csv": _csv}.get(path.suffix.lower())
    if write is None:
        raise SarmixError(
            tr("Cannot export to {name}. End its name in .png, .svg or .csv.").format(
                name=path.name
            )
        )
    with Staging() as staging:
        write(plot, staging.stage(path))


def _png(plot: SweepPlot, path: Path) -> None:
    image = QtGui.QImage(plot.viewport().size() * PNG_SCALE, QtGui.QImage.Format.Format_RGB32)
    image.setDevicePixelRatio(PNG_SCALE)
    _paint(plot, image)
    with _checked(path) as device:
        if not image.save(device, "PNG"):
            raise SarmixError(tr("Cannot draw the plot. Make the panel smaller, and try again."))


def _svg(plot: SweepPlot, path: Path) -> None:
    generator = QtSvg.QSvgGenerator()
    generator.setTitle(plot.accessibleName())
    generator.setDescription("SARMix")
    generator.setResolution(plot.logicalDpiX())
    generator.setSize(plot.viewport().size())
    generator.setViewBox(plot.viewport().rect())
    with _checked(path) as device:
        generator.setOutputDevice(device)
        _paint(plot, generator)


@contextmanager
def _checked(path: Path) -> Iterator[QtCore.QBuffer]:
    """A buffer that is written to `path` afterwards. Qt's own writers miss a full disk."""
    buffer = QtCore.QBuffer()
    buffer.open(QtCore.QIODevice.OpenModeFlag.WriteOnly)
    yield buffer
    path.write_bytes(bytes(buffer.data()))


def _paint(plot: SweepPlot, device: QtGui.QPaintDevice) -> None:
    plot.exporting = True
    plot.redraw(device.devicePixelRatioF())
    # In export mode pyqtgraph draws symbols as shapes, not as pictures at the screen's resolution.
    items = [item for item in plot.scene().items() if hasattr(item, "setExportMode")]
    painter = QtGui.QPainter(device)
    painter.setRenderHint(QtGui.QPainter.RenderHint.Antialiasing)
    try:
        for item in items:
            item.setExportMode(True, {"antialias": True})
        area = plot.viewport().rect()
        painter.fillRect(area, QtGui.QColor(plot.theme.paper))
        plot.render(painter, QtCore.QRectF(area), area)
    finally:
        painter.end()
        for item in items:
            item.setExportMode(False)
        plot.exporting = False
        plot.redraw()


def _csv(plot: SweepPlot, path: Path) -> None:
    criteria = plot.criteria
    columns: dict[str, dict[int, float]] = {
        "icl": criteria.icl,
        "bic": criteria.bic,
        "icl_gain": gains(criteria.icl),
        "bic_gain": gains(criteria.bic),
        "accuracy": criteria.accuracy,
        "recommended": {k: int(k == criteria.recommended) for k in criteria.ks},
    }
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file)
        writer.writerow(["k", *columns])
        for k in criteria.ks:
            writer.writerow([k, *(column.get(k, "") for column in columns.values())])
