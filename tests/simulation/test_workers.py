"""The counts are the same whoever computes them, and however often they are interrupted."""

import json
import multiprocessing
import os
import shutil
import signal
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pytest
from gnuradio import rdmud
from gnuradio.rdmud.simulation.experiment import Experiment
from gnuradio.rdmud.simulation.progress import Journal, Limits

from support.commands import in_process
from support.data import ROOT
from support.flowgraphs import wait_for

GRID = {
    "correlators": [9, 14, 18],
    "method": ["rdd", "rddf"],
    "max_errors": 500,
    "max_trials": 200_000,
}


@pytest.fixture(scope="module")
def expected():
    return rdmud.sweep(workers=1, **GRID)


def killer(victims):
    """A progress callback that kills one worker once the sweep is under way."""
    killed = []

    def report(finished, points, counts):
        if finished >= 2 and not killed:
            killed.append(victims()[0])
            os.kill(killed[0], signal.SIGKILL)

    return report, killed


@pytest.mark.parametrize("workers", [2, 5])
def test_any_number_of_workers(expected, workers):
    assert rdmud.sweep(workers=workers, **GRID) == expected


def test_a_local_worker_dies(expected):
    report, killed = killer(lambda: [child.pid for child in multiprocessing.active_children()])
    assert rdmud.sweep(workers=3, report=report, **GRID) == expected and killed


def test_no_finished_chunk_runs_twice(expected, tmp_path, monkeypatch):
    chunks, original = [], Experiment.run

    def run(self, first, count):
        if len(chunks) == 20:
            chunks.append(None)
            raise KeyboardInterrupt
        chunks.append((self.identity, first))
        return original(self, first, count)

    monkeypatch.setattr(Experiment, "run", run)
    with pytest.raises(KeyboardInterrupt):
        rdmud.sweep(workers=1, journal=tmp_path / "journal", **GRID)
    with (tmp_path / "journal").open("a") as journal:
        journal.write('["cut sho')
    assert rdmud.sweep(workers=1, journal=tmp_path / "journal", **GRID) == expected
    assert len(chunks) == len(set(chunks)) > 21
    other = GRID | {"seed": 1, "max_trials": 5000}
    assert rdmud.sweep(journal=tmp_path / "journal", **other) == rdmud.sweep(**other)


@pytest.fixture(scope="module")
def uninterrupted():
    return rdmud.sweep(max_errors=10**6, max_trials=3 * 10**6)[0].counts


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGKILL])
def test_the_command_resumes(stop, uninterrupted, tmp_path):
    arguments = ["sweep", "--max-errors", "1e6", "--max-trials", "3e6", "-o", tmp_path / "out.json"]
    command = [sys.executable, "-m", "gnuradio.rdmud", *arguments]
    journal = tmp_path / "out.json.progress"
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        wait_for(lambda: journal.exists() and journal.read_text().count("\n") > 8)
        process.send_signal(stop)
        # The pipe closes only when every worker has ended too.
        assert "Traceback" not in process.communicate()[1] and process.returncode != 0
    in_process(*arguments)
    (point,) = json.loads((tmp_path / "out.json").read_text())["points"]
    assert (point["symbols"], point["symbol_errors"]) == (3 * 10**6, uninterrupted.symbol_errors)


def test_a_version_1_journal_resumes(tmp_path, monkeypatch):
    journal = shutil.copy(ROOT / "tests/stored/progress-v1-random.progress", tmp_path)
    monkeypatch.delattr(Experiment, "run")
    limits = {"max_trials": 3000, "max_errors": 10**6}
    (point,) = rdmud.sweep(20, 8, codes="random", code_length=31, journal=journal, **limits)
    assert point.counts == rdmud.Counts(symbols=3000, bits=6000, silences=54000)


def test_a_version_1_journal_from_another_kind_of_processor_is_read(tmp_path):
    """Its covariance lies on a tie of the identity's rounding, so only its own kind resumes it."""
    path = Path(shutil.copy(ROOT / "tests/stored/progress-v1.progress", tmp_path))
    with closing(Journal(path, Limits(10**6, 3000))) as journal:
        counts = journal.progress("68b3705d65438a72c355").counts
    assert counts == rdmud.Counts(symbols=3000, bits=6000, silences=54000)


def test_a_file_that_is_no_journal_is_left_alone(tmp_path):
    (tmp_path / "notes").write_text("mine\n")
    with pytest.raises(ValueError, match="holds no progress"):
        rdmud.sweep(journal=tmp_path / "notes")
    assert (tmp_path / "notes").read_text() == "mine\n"
