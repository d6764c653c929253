"""A log that another process decodes is the same log, and nothing depends on that process."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

TESTS = Path(__file__).parents[3]
LOGS = [*sorted(TESTS.glob("released/*/log.nfl")), *sorted(TESTS.glob("cases/logs/*.nfl"))]
START = """
import os, sys
from pathlib import Path
from nightflow.files.nfl.read_ahead import reading_ahead, take_ready
os.sched_getaffinity = lambda _: {0, 1}
paths = list(map(Path, sys.argv[1:]))
"""
pytestmark = pytest.mark.skipif(not hasattr(os, "memfd_create"), reason="only Linux reads ahead")


def printed_by(code, *paths):
    """In a process of its own, since it forks."""
    command = [sys.executable, "-c", START + code, *map(str, paths)]
    ended = subprocess.run(command, capture_output=True, text=True, timeout=120)
    assert (ended.returncode, ended.stderr) == (0, "")
    return ended.stdout.split()


def test_each_log_comes_once_and_is_what_reading_it_gives():
    code = """
with reading_ahead(paths):
    import numpy as np
    from nightflow.files.nfl.log_reader import read_nfl
    for path in paths:
        ready, plain = take_ready(path), read_nfl(path, detail=False)
        assert take_ready(path) is None and vars(ready) | {"series": ()} == vars(plain) | {"series": ()}
        assert [each.parts for each in ready.warnings] == [each.parts for each in plain.warnings]
        for one, other in zip(ready.series, plain.series, strict=True):
            np.testing.assert_equal(vars(one), vars(other))
            assert one.values.flags.writeable and one.values.flags.aligned and one.edges_ns.flags.aligned
        print("same")
"""
    assert printed_by(code, *LOGS) == ["same"] * len(LOGS) != []


@pytest.mark.parametrize("command", ["night", "trend"])
@pytest.mark.parametrize("broken", [False, True])
def test_the_program_says_what_the_command_says_without_it(cli, tmp_path, command, broken):
    (tmp_path / "junk.nfl").write_bytes(bytes(range(256)))
    arguments = [command, TESTS / "released/v1/log.nfl", *[tmp_path / "junk.nfl"] * broken, "--json"]
    plain = cli(*arguments)
    ended = subprocess.run([sys.executable, "-m", "nightflow", *arguments], capture_output=True, encoding="utf-8")
    assert (ended.returncode, ended.stderr) == (int(broken), plain.err)
    assert "junk.nfl is not a Nightflow log" in ended.stderr if broken else json.loads(ended.stdout) == plain.json


@pytest.mark.parametrize(
    "fault",
    [
        "os.fork = lambda: os.close(-1)",
        "os.register_at_fork(after_in_child=lambda: os.kill(os.getpid(), 9))",
        "import signal; signal.signal(signal.SIGCHLD, signal.SIG_IGN)",
    ],
    ids=["cannot start", "is killed", "cannot be waited for"],
)
def test_a_log_is_read_as_usual_if_the_other_process(fault):
    code = f"""
{fault}
with reading_ahead(paths):
    import nightflow
    print(nightflow.read(paths[0], detail=False).name)
"""
    assert printed_by(code, TESTS / "released/v1/log.nfl") == ["Süd", "inlet"]


def test_a_process_whose_logs_are_never_wanted_is_not_left_behind():
    code = """
with reading_ahead(paths):
    print(os.waitpid(-1, os.WNOHANG) is not None)
try:
    os.waitpid(-1, os.WNOHANG)
except ChildProcessError:
    print("gone", take_ready(paths[0]))
"""
    assert printed_by(code, LOGS[0]) == ["True", "gone", "None"]
