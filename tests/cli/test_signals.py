"""A signal leaves no draft, and no half of a pair of files."""

import signal
import subprocess
import sys

import pytest
from gnuradio.rdmud.files.text import replacing

from support.commands import python
from support.flowgraphs import wait_for

STOPS = ["SIGHUP", "SIGQUIT", "SIGTERM", "SIGALRM", "SIGUSR1", "SIGUSR2", "SIGXCPU"]

# Each case is a child of one interpreter, which saves starting many.
CASES = """
import os, resource, signal
from pathlib import Path
from gnuradio.rdmud.files.text import replacing
resource.setrlimit(resource.RLIMIT_CORE, (0, 0))

def case(name, moment, action=signal.SIG_DFL):
    number, paths = getattr(signal, name), [Path("data"), Path("meta")]
    for path in paths:
        path.write_text("old")
    if not (child := os.fork()):
        signal.signal(number, action)
        def stop(now):
            if now == moment:
                os.kill(os.getpid(), number)
        with replacing(*paths, make_way=lambda: stop("renaming")) as files:
            for file in files:
                file.write(b"new")
            stop("writing")
        os._exit(0)
    status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
    print(status, *(path.read_text() for path in Path().iterdir()), flush=True)

for name in %r:
    case(name, "writing")
    case(name, "renaming")
case("SIGHUP", "writing", signal.SIG_IGN)  # as under nohup
case("SIGTERM", "writing", lambda *_: None)  # a program's own
"""


def test_the_files_are_all_old_or_all_new_and_the_signal_has_its_effect(tmp_path):
    wanted = [f"-{getattr(signal, name):d} {age} {age}" for name in STOPS for age in ("old", "new")]
    assert python(CASES % STOPS, cwd=tmp_path).stdout.splitlines() == wanted + ["0 new new"] * 2


def test_the_handlers_are_put_back(tmp_path):
    before = list(map(signal.getsignal, signal.valid_signals()))
    with pytest.raises(KeyError), replacing(tmp_path / "a"):
        raise KeyError
    assert list(map(signal.getsignal, signal.valid_signals())) == before
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("stop", "status"),
    [
        (signal.SIGTERM, -signal.SIGTERM),
        pytest.param(signal.SIGHUP, -signal.SIGHUP, marks=pytest.mark.long),
        pytest.param(signal.SIGINT, 130, marks=pytest.mark.long),
    ],
)
def test_a_recording_that_is_stopped_leaves_nothing(tmp_path, stop, status):
    record = [sys.executable, "-m", "gnuradio.rdmud", "record", "a", "--symbols", "30000"]
    # The tests may run under nohup.
    with subprocess.Popen(["env", "--default-signal", *record], cwd=tmp_path) as process:
        wait_for(lambda: any(path.stat().st_size for path in tmp_path.iterdir()))
        process.send_signal(stop)
    assert (process.returncode, list(tmp_path.iterdir())) == (status, [])
