import threading

import pytest

from sarmix.core.base.errors import Cancelled
from sarmix.core.base.progress import QUIET, Progress
from sarmix.core.base.threads import Workers


@pytest.mark.parametrize("threads", [1, 2, 5])
@pytest.mark.parametrize("count", [0, 1, 200])
def test_shared_calls_keep_their_order(threads, count):
    with Workers(threads, QUIET) as workers:
        assert workers.share(str, range(count)) == list(map(str, range(count)))


def test_the_error_of_another_thread_reaches_the_caller():
    both, caller = threading.Barrier(2, timeout=10), threading.current_thread()

    def call(_):
        both.wait()
        if threading.current_thread() is not caller:
            raise KeyError

    with Workers(2, QUIET) as workers, pytest.raises(KeyError):
        workers.share(call, range(2))


def test_a_cancel_stops_shared_calls():
    done = []

    class Stopping(Progress):
        def cancelled(self):
            return len(done) == 3

    with Workers(1, Stopping()) as workers, pytest.raises(Cancelled):
        workers.share(done.append, range(100))
    assert done == [0, 1, 2]
