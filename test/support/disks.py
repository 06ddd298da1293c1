"""A full disk, for which a limit on the size of files stands in."""

import resource
import signal
from contextlib import contextmanager


@contextmanager
def room_for(size):
    """No file that this process or its children write in the block can grow past `size` bytes."""
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    handler = signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, limits[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
        signal.signal(signal.SIGXFSZ, handler)


def files_in(folder):
    """Each name with its content. A folder that is left behind counts too."""
    return {path.name: path.is_file() and path.read_bytes() for path in folder.iterdir()}


def largest_in(folder):
    return max(path.stat().st_size for path in folder.iterdir())
