"""What a whole process loads and leaves out."""

import os
import subprocess
import sys
import time
from pathlib import Path

import pytest

from nightflow.cli import shell

V1 = Path(__file__).parents[2] / "released" / "v1"


def printed_by(code, *arguments):
    command = [sys.executable, "-c", code, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, check=True, encoding="utf-8", timeout=120).stdout


@pytest.mark.parametrize("flags", [(), ("--json",)])
def test_night_on_a_log_loads_no_library_that_it_does_not_use(flags):
    code = "import sys; from nightflow.cli.main import run; assert run() == 0; print(*sys.modules)"
    loaded = printed_by(code, "night", V1 / "log.nfl", "--zone", V1 / "zone.toml", *flags).splitlines()[-1].split()
    assert not {"pandas", "pyarrow", "matplotlib", "rich", "numpy.ma", "importlib.metadata"} & set(loaded)


def test_a_module_that_was_put_off_is_the_real_one_however_it_is_used():
    code = """
import sys
from nightflow.cli.late_imports import put_off_imports
put_off_imports()
import pickle, secrets, subprocess
print("hmac" in sys.modules)
print(len(secrets.token_hex(4)), pickle.loads(pickle.dumps(7)))
subprocess.patched = "patched"
from subprocess import patched
from random import *
from pydantic.plugin._loader import PYDANTIC_ENTRY_POINT_GROUP
print(patched, randrange(1), PYDANTIC_ENTRY_POINT_GROUP)
"""
    assert printed_by(code).split() == ["False", "8", "7", "patched", "0", "pydantic"]


def wait_for(happened):
    deadline = time.monotonic() + 60
    while not happened() and time.monotonic() < deadline:
        time.sleep(0.01)
    return happened()


@pytest.mark.parametrize("turned_off", [False, True], ids=["a command", "the window"])
def test_a_long_command_gets_its_garbage_collected_unless_it_has_turned_that_off(turned_off):
    code = f"""
import gc, time
from nightflow.cli.quick_start import as_short_process
def work():
    if {turned_off}:
        gc.disable()
    while not gc.get_threshold()[0]:
        time.sleep(0.01)
    collections = []
    gc.callbacks.append(lambda *_: collections.append(1))
    lists = [[] for _ in range(50_000)]
    print(bool(collections))
    return 0
as_short_process(work)
"""
    assert printed_by(code).strip() == str(not turned_off)


def test_leaving_at_once_keeps_the_exit_code_the_output_and_the_other_exit_handlers():
    code = """
import atexit, sys
from nightflow.cli.quick_start import as_short_process
sys.exit(as_short_process(lambda: (atexit.register(print, "tidied", end=""), print("result"), 3)[2]))
"""
    buffered = {name: value for name, value in os.environ.items() if name != "PYTHONUNBUFFERED"}
    ended = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, env=buffered)
    assert (ended.returncode, ended.stdout.split()) == (3, ["result", "tidied"])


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
