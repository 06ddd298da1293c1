"""What any run pays, shown on a scene so small that little else counts."""

import shutil
import subprocess
import sys

from measuring import Job, Row, in_turns
from scenes import FOLDER, MAP, scene

from support.real_data import DATA, ROOT

EARLIER = "2885c46"


def mosaic():
    """The earlier commit gets a profile and a cache of kernels of its own."""
    source, earlier = DATA / "scenes" / "mosaic" / "image.tif", FOLDER / "earlier"
    archive = subprocess.run(["git", "-C", ROOT, "archive", EARLIER], capture_output=True)
    if archive.returncode or not source.exists():
        reason = f"git has no commit {EARLIER}" if archive.returncode else f"{source} is absent"
        print(f"The row on mosaic is left out: {reason}.", file=sys.stderr)
        return
    shutil.copytree(ROOT / "scripts", earlier / "scripts")
    subprocess.run(["tar", "-x", "-C", earlier], input=archive.stdout, check=True)
    cache = dict.fromkeys(["XDG_CACHE_HOME", "SARMIX_CACHE"], str(FOLDER / "cache"))
    given = {"INPUT": shutil.copy(source, FOLDER / "mosaic.tif"), "OUTPUT": MAP}
    jobs = Job("sarmix:classify", **given), Job("sarmix:classify", earlier, cache, **given)
    for job in jobs:
        job()
    yield Row("`mosaic`, 160 × 160", f"Commit {EARLIER}", *in_turns(*jobs, turns=11))


def first_run():
    """With an empty cache of kernels, and then with the cache that this left."""
    cache = {"SARMIX_CACHE": str(FOLDER / "kernels")}
    job = Job("sarmix:classify", variables=cache, INPUT=scene(4), OUTPUT=MAP)
    yield Row("The first run ever, 4 Mpx", "The second", *in_turns(job, job, turns=1))
