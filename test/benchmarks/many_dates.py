"""How time and memory grow with the dates of a season, as whole runs of qgis_process."""

import resource
import tempfile
from pathlib import Path

from measuring import Row
from whole_scene import CLASSIFY, measure_command

from support.simulated import write_season

SIDE = 1000


def processor_costs(*command):
    """Processor seconds, which other work on the machine hardly moves, and peak GB."""
    before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    _, memory = measure_command(*command)
    return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before, memory


def costs(scene):
    return processor_costs(*CLASSIFY, f"INPUT={scene}", f"OUTPUT={scene.parent}/map.tif")


def rows():
    with tempfile.TemporaryDirectory() as name:
        path = Path(name) / "season.tif"
        costs(write_season(path, 12)[0])
        few, many = (costs(write_season(path, n, side=SIDE, field=30)[0]) for n in (12, 120))
    title = "120 dates against 12, VV and VH, 1 Mpx"
    yield Row(f"{title} (processor s)", many[0], few[0])
    yield Row(f"{title}, peak memory (GB)", many[1], few[1])
