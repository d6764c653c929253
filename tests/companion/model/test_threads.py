import os
import threading
import time

import pytest

from nightflow.model.threads import in_threads


@pytest.fixture(autouse=True, params=[1, 2, 64], ids="{} cores".format)
def computer(request, monkeypatch):
    monkeypatch.setattr(os, "cpu_count", lambda: request.param)


@pytest.mark.parametrize("count", [0, 1, 2, 50])
def test_results_come_in_order(count):
    assert in_threads(lambda number: -number, range(count)) == list(range(0, -count, -1))


def test_an_error_reaches_the_caller():
    with pytest.raises(ZeroDivisionError):
        in_threads(lambda number: 1 / number, [3, 2, 1, 0, -1])


def test_cancelling_stops_every_thread_and_leaves_the_rest_undone():
    begun, cancelled, before = [], threading.Event(), threading.active_count()

    def work(number):
        begun.append(number)
        if threading.current_thread() is not threading.main_thread():
            cancelled.wait()
            time.sleep(0.001)

    def cancel(done, total):
        cancelled.set()
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        in_threads(work, range(100_000), cancel)
    assert len(begun) < 100_000 and threading.active_count() == before
