"""What the smallest patch, the table of areas and the polygons cost on a whole scene.

It needs 3 GB of disk.
"""

import tempfile
from pathlib import Path

from many_dates import processor_costs
from measuring import Row
from whole_scene import CLASSIFY, measure_command, write_scene


def rows():
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        output = f"OUTPUT={folder / 'map.tif'}"
        measure_command(*CLASSIFY, f"INPUT={write_scene(folder / 'warm.tif', 1200, 1200)}", output)
        plain = *CLASSIFY, f"INPUT={write_scene(folder / 'whole.tif', 25_000, 17_000)}", output
        cleaned = *plain, "MIN_AREA=10000", f"OUTPUT_AREAS={folder / 'areas.csv'}"
        traced = *cleaned, f"OUTPUT_POLYGONS={folder / 'patches.gpkg'}"
        alone, with_table, with_all = (processor_costs(*each) for each in (plain, cleaned, traced))
    return [
        Row(
            "425 Mpx with `MIN_AREA` and areas, against without (processor s)",
            with_table[0],
            alone[0],
        ),
        Row("The same with polygons too (processor s)", with_all[0], alone[0]),
        Row("The same, peak memory (GB)", with_all[1], alone[1]),
    ]
