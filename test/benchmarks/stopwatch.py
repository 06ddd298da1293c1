"""Run qgis_process, and print the seconds from its list of the inputs to its end, and its peak kB.

Before that list QGIS only starts, which varies by as much as a short job takes. This is a process
of its own, as a child inherits its parent's peak memory.
"""

import os
import pty
import resource
import subprocess
import sys
import time
from contextlib import suppress

if __name__ == "__main__":
    ours, theirs = pty.openpty()  # To a pipe it would write only as it ends.
    said, start = b"", None
    with subprocess.Popen(sys.argv[1:], stdout=theirs) as process:
        os.close(theirs)
        with suppress(OSError):
            while more := os.read(ours, 4096):
                said += more
                if start is None and b"Inputs" in said:
                    start = time.perf_counter()
    if process.returncode or start is None:
        sys.exit(said.decode(errors="replace") or "It listed no inputs.")
    print(time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
