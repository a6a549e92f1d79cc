"""Progress files keep a point's clusters, and those of version 1 are taken at their worst."""

import json
import shutil
from contextlib import closing
from pathlib import Path

import pytest
from gnuradio import rdmud
from gnuradio.rdmud.simulation.experiment import Experiment
from gnuradio.rdmud.simulation.progress import Journal, Limits

STORED = Path(__file__).parents[1] / "stored"


def run(journal, **more):
    settings = {"codes": "random", "code_length": 31, "max_trials": 4096, "max_errors": 10**6}
    settings |= {"workers": 1, "frame_length": 32} | more
    return rdmud.sweep(20, 8, 3, 5, method="joint", journal=journal, **settings)[0].counts


def test_version_2_resumes_with_the_same_intervals(tmp_path, monkeypatch):
    fresh = run(None, workers=2)
    monkeypatch.delattr(Experiment, "run")
    resumed = run(shutil.copy(STORED / "progress-v2.progress", tmp_path))
    assert resumed.as_dict() == pytest.approx(fresh.as_dict(), rel=0.02)


def test_intervals_do_not_depend_on_the_workers():
    assert run(None, workers=2).as_dict() == run(None).as_dict()


@pytest.mark.parametrize("chunks", [1, 3])
def test_version_1_resumes_with_no_narrower_intervals(tmp_path, chunks):
    path = tmp_path / "old.progress"
    lines = (STORED / "progress-v1-joint.progress").read_text().splitlines()
    path.write_text("\n".join(lines[: 1 + chunks]))
    fresh, resumed = run(None), run(path)
    for name in ("pe", "ber", "miss_rate", "false_alarm_rate"):
        assert getattr(resumed, name).effective_trials < getattr(fresh, name).effective_trials
    assert resumed.symbols == 4096 and resumed.pe.effective_trials > 100
    assert json.loads(path.read_text().splitlines()[0])["version"] == 2
    assert run(path).as_dict() == resumed.as_dict()


def test_a_line_with_bad_moments_is_run_again(tmp_path):
    path = tmp_path / "bad.progress"
    bad = [{"pe": [1, 2]}, {"pe": [-1, 0, 0]}, {"other": [1, 1, 1]}, 5]
    lines = [{"format": "gr-rdmud progress", "version": 2}]
    lines += [["a", [9, 99], 0, [99, 1, 0, 99, 0, 1, 0, 0, 0, 99], moments] for moments in bad]
    path.write_text("\n".join(map(json.dumps, lines)))
    with closing(Journal(path, Limits(9, 99))) as journal:
        assert journal.progress("a").counts == rdmud.Counts()
