import os

import pytest

from nightflow.model.threads import in_threads


@pytest.fixture(autouse=True, params=[1, 2, 64], ids="{} cores".format)
def computer(request, monkeypatch):
    monkeypatch.setattr(os, "cpu_count", lambda: request.param)


@pytest.mark.parametrize("count", [0, 1, 2, 50])
def test_results_come_in_order(count):
    assert list(in_threads(lambda number: -number, range(count))) == list(range(0, -count, -1))


def test_an_error_reaches_the_caller():
    with pytest.raises(ZeroDivisionError):
        list(in_threads(lambda number: 1 / number, [3, 2, 1, 0, -1]))


def test_work_that_is_cancelled_goes_little_further():
    begun = []
    results = in_threads(begun.append, range(1000))
    next(results)
    results.close()
    assert len(begun) < 20
