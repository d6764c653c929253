"""What a whole process loads and leaves out."""

import gc
import subprocess
import sys
import time
from pathlib import Path

import pytest

from nightflow.cli import quick_start, shell

V1 = Path(__file__).parents[2] / "released" / "v1"


def printed_by(code, *arguments):
    command = [sys.executable, "-c", code, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, check=True, encoding="utf-8").stdout


@pytest.mark.parametrize("flags", [(), ("--json",)])
def test_night_on_a_log_loads_no_library_that_it_does_not_use(flags):
    code = "import sys; from nightflow.cli.main import run; assert run() == 0; print(*sys.modules)"
    loaded = printed_by(code, "night", V1 / "log.nfl", "--zone", V1 / "zone.toml", *flags).splitlines()[-1].split()
    assert not {"pandas", "pyarrow", "matplotlib", "rich", "numpy.ma", "importlib.metadata"} & set(loaded)


def test_a_pydantic_that_wants_more_of_its_plugin_loader_gets_the_real_one():
    code = """
from nightflow.cli.quick_start import short_process
with short_process():
    from pydantic.plugin._loader import PYDANTIC_ENTRY_POINT_GROUP
print(PYDANTIC_ENTRY_POINT_GROUP)
"""
    assert printed_by(code).strip() == "pydantic"


def wait_for(happened):
    deadline = time.monotonic() + 60
    while not happened() and time.monotonic() < deadline:
        time.sleep(0.01)
    return happened()


def test_a_long_command_gets_its_garbage_collected(monkeypatch):
    monkeypatch.setattr(quick_start, "_UNCOLLECTED_S", 0.01)
    monkeypatch.setattr(quick_start, "_PLUGIN_LOADER", "gc")  # which is loaded, and so stays
    monkeypatch.setattr(gc, "freeze", lambda: None)
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "1")
    with quick_start.short_process():
        assert wait_for(gc.isenabled)


@pytest.fixture
def terminal(capsys, monkeypatch):
    """Gives all that has been written to it so far."""
    written = []
    monkeypatch.setenv("TERM", "xterm")
    return lambda: (written.append(capsys.readouterr().err), "".join(written))[1]


def test_quick_work_shows_no_bar(terminal, monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    monkeypatch.setattr(shell, "_BAR_AFTER_S", 3600)
    with shell.progress_bar("Reading") as progress:
        progress(1, 2)
    assert terminal() == ""


def test_slow_work_gets_a_bar_that_starts_from_what_is_done(terminal, monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    monkeypatch.setattr(shell, "_BAR_AFTER_S", 0.05)
    with shell.progress_bar("Reading [north]") as progress:
        progress(1, 4)
        assert wait_for(lambda: "Reading [north]" in terminal() and "25%" in terminal())
        progress(3, 4)
        assert wait_for(lambda: "75%" in terminal())
