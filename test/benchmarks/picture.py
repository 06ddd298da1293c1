"""What the radar picture of a whole scene costs. It needs 2 GB of disk."""

import tempfile
from pathlib import Path

from many_dates import processor_costs
from measuring import Row
from whole_scene import CLASSIFY, write_scene


def rows():
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        scene, out = write_scene(folder / "whole.tif", 25_000, 17_000), folder / "picture.tif"
        command = *CLASSIFY[:2], "sarmix:picture", "--", f"INPUT={scene}", f"OUTPUT={out}"
        ours = processor_costs(*command)
        smaller = "-outsize", 4167, 2834, "-r", "average"
        peer = processor_costs("gdal_translate", *smaller, scene, folder / "copy.tif")
    return [
        Row(
            "The radar picture of 25,000 × 17,000, against gdal_translate's average (processor s)",
            ours[0],
            peer[0],
        ),
        Row("The same, peak memory (GB)", ours[1], peer[1]),
    ]
