import signal
import threading
import time

import pytest

from sarmix.core.base.background import in_background
from sarmix.core.base.errors import Cancelled
from sarmix.core.base.progress import Progress


def test_a_cancel_by_a_slow_signal_handler_is_noticed_while_the_work_is_silent():
    signalled, released, finished = (threading.Event() for _ in range(3))
    progress, caller = Progress(), threading.get_ident()
    progress.cancelled = signalled.is_set

    def handler(*_):
        time.sleep(0.2)
        signalled.set()

    def work(_):
        time.sleep(0.03)
        signal.pthread_kill(caller, signal.SIGUSR1)
        released.wait(10)
        finished.set()

    before = signal.signal(signal.SIGUSR1, handler)
    try:
        with pytest.raises(Cancelled):
            in_background(work, progress)
        assert not finished.is_set()
    finally:
        released.set()
        signal.signal(signal.SIGUSR1, before)
