"""Real Dask schedulers and workers, on loopback."""

import json
import os
import subprocess
import sys

import pytest
from gnuradio import rdmud

from support.commands import in_process
from support.flowgraphs import wait_for

distributed = pytest.importorskip("distributed")

GRID = {
    "correlators": [9, 14, 18],
    "method": ["rdd", "rddf"],
    "max_errors": 500,
    "max_trials": 200_000,
}


class Cluster:
    def __init__(self, folder):
        self.folder, self.processes = folder, []
        card = folder / "scheduler.json"
        self.scheduler = self._dask("scheduler", "--port", "0", "--scheduler-file", card)
        wait_for(lambda: card.exists() and card.read_text().endswith("}"))
        self.address = json.loads(card.read_text())["address"]

    def _start(self, *arguments, **options):
        command = [sys.executable, "-m", *arguments]
        self.processes.append(subprocess.Popen(command, cwd=self.folder, **options))
        return self.processes[-1]

    def _dask(self, program, *arguments, **options):
        loopback = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        return self._start(f"distributed.cli.dask_{program}", *arguments, *loopback, **options)

    def worker(self, name, package=None):
        """`package` is the text of the gnuradio package that it has in place of ours."""
        environment = dict(os.environ)
        if package is not None:
            (self.folder / name / "gnuradio").mkdir(parents=True)
            for file, text in {"__init__.py": "", **package}.items():
                (self.folder / name / "gnuradio" / file).write_text(text)
            environment["PYTHONPATH"] = str(self.folder / name)
        flags = ["--nthreads", "1", "--no-nanny", "--name", name]
        return self._dask("worker", self.address, *flags, env=environment)

    def wait_for_workers(self, count):
        with distributed.Client(self.address) as client:
            client.wait_for_workers(count)

    def sweep(self, *flags):
        command = ["gnuradio.rdmud", "sweep", "--scheduler", self.address, *flags]
        return self._start(*command, stderr=subprocess.PIPE, text=True)


@pytest.fixture
def cluster(tmp_path):
    cluster = Cluster(tmp_path)
    yield cluster
    for process in cluster.processes:
        process.kill()
        process.communicate()


def test_a_worker_dies_and_the_other_runs_a_file_that_it_lacks(cluster, tmp_path_factory):
    victim, _ = cluster.worker("a"), cluster.worker("b")
    cluster.wait_for_workers(2)

    def report(finished, points, counts):
        if finished >= 2:
            victim.kill()

    points = rdmud.sweep(scheduler=cluster.address, report=report, **GRID)
    assert points == rdmud.sweep(workers=1, **GRID) and victim.poll() is not None

    folder = tmp_path_factory.mktemp("elsewhere")
    (folder / "beside.py").write_text("def share(a, b):\n    return a // b\n")
    (folder / "mine.py").write_text(
        "from beside import share\nfrom gnuradio import rdmud\n"
        "def mine(design, y, active, most=2000):\n"
        "    return rdmud.rddf(design, y, share(active, len(y) < most))\n"
    )
    own = {"scheduler": cluster.address, "snr_db": 18, "max_trials": 500}
    mine, built_in = rdmud.sweep(method=[f"{folder}/mine.py:mine", "rddf"], **own)
    assert mine.counts == built_in.counts
    with pytest.raises(ValueError, match="mine failed at line 2 .*beside.py: ZeroDivisionError"):
        rdmud.sweep(method=f"{folder}/mine.py:mine", most=100, **own)


def test_every_unfit_worker_is_named(cluster):
    cluster.worker("old", {"rdmud.py": "__version__ = '0.1.0'"})
    cluster.worker("bare", {})
    cluster.wait_for_workers(2)
    with pytest.raises(RuntimeError, match=f"needs gr-rdmud {rdmud.__version__}") as refusal:
        rdmud.sweep(scheduler=cluster.address)
    refusal.match(r"worker old at tcp://127.0.0.1:\d+ has gr-rdmud 0.1.0")
    refusal.match(r"worker bare at tcp://127.0.0.1:\d+ cannot import gr-rdmud")


def test_it_waits_for_workers_and_checks_those_that_come(cluster):
    sweep = cluster.sweep("-o", "out.csv")
    assert sweep.stderr.readline().startswith("rdmud sweep: waiting for workers")
    cluster.worker("late", {"rdmud.py": "__version__ = '0.1.0'"})
    said = sweep.communicate(timeout=60)[1]
    assert sweep.returncode == 1 and "worker late at" in said and "has gr-rdmud 0.1.0" in said
    assert "Traceback" not in said and not list(cluster.folder.glob("out.*"))


@pytest.mark.long
def test_a_killed_scheduler_costs_no_finished_chunk(cluster):
    flags = ["--max-errors", "1M", "--max-trials", "2M", "-o", cluster.folder / "out.json"]
    journal = cluster.folder / "out.json.progress"
    cluster.worker("a")
    sweep = cluster.sweep(*flags)
    wait_for(lambda: journal.exists() and journal.read_text().count("\n") > 4)
    cluster.scheduler.kill()
    said = sweep.communicate(timeout=60)[1]
    assert sweep.returncode == 1 and "Traceback" not in said, said
    assert said.endswith(f"scheduler {cluster.address} has stopped, or no longer answers\n")
    assert "same command to resume" in said and journal.read_text().count("\n") > 4
    in_process("sweep", *flags)
    (point,) = json.loads((cluster.folder / "out.json").read_text())["points"]
    (whole,) = rdmud.sweep(max_errors=10**6, max_trials=2 * 10**6)
    assert (point["symbols"], point["symbol_errors"]) == (2 * 10**6, whole.counts.symbol_errors)
    assert not journal.exists()
