import os
import subprocess
import sys
import warnings

import pytest
from gnuradio.rdmud.cli import methods

from support.data import ROOT

SMALL = ["-N", "20", "-L", "31"]


def into_closed_pipe(arguments, folder, both=False):
    reader, writer = os.pipe()
    os.close(reader)
    with open(writer, "wb") as pipe:
        return subprocess.run(
            [sys.executable, "-m", "gnuradio.rdmud", *arguments],
            stdout=pipe,
            stderr=pipe if both else subprocess.PIPE,
            cwd=folder,
            env=os.environ | {"PYTHONUNBUFFERED": ""},
        )


@pytest.mark.parametrize(
    "arguments",
    [
        ["--help"],
        ["methods"],
        ["demo", "--symbols", "100"],
        ["record", "a", *SMALL],
        ["decode", ROOT / "tests/stored/recording-v1.sigmf-meta", "--json"],
    ],
    ids=lambda arguments: arguments[0],
)
def test_a_closed_pipe_is_no_error(arguments, tmp_path):
    done = into_closed_pipe(arguments, tmp_path)
    assert (done.returncode, done.stderr) == (0, b"")


@pytest.mark.parametrize(
    "arguments",
    [["sweep", "--snr", "1:150", "--max-trials", "9", "-o"], ["plan", "--target", "0.1", "--save"]],
    ids=lambda arguments: arguments[0],
)
def test_a_closed_pipe_costs_no_result(arguments, tmp_path):
    assert into_closed_pipe([*arguments, "a.json", *SMALL], tmp_path, both=True).returncode == 0
    assert [path.name for path in tmp_path.iterdir()] == ["a.json"]


def test_each_warning_is_one_line_once(command, monkeypatch):
    class Skipped(UserWarning):
        pass

    def run(options):
        warnings.warn("skipped\n  line 1", Skipped, stacklevel=1)
        warnings.warn("skipped\n  line 1", Skipped, stacklevel=2)
        warnings.warn("skipped line 9", Skipped, stacklevel=1)

    monkeypatch.setattr(methods, "run", run)
    assert command("methods") == "rdmud methods: skipped line 1\nrdmud methods: skipped line 9\n"
