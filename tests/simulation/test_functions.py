"""A user's function in sweeps and plans: on the workers, with its keywords, and after a resume."""

import json
import os
import threading
import warnings
from functools import partial

import numpy as np
import pytest
from gnuradio import rdmud
from gnuradio.rdmud.detection import METHODS
from gnuradio.rdmud.detection.greedy import Greedy
from gnuradio.rdmud.detection.registry import register

from support.commands import in_process, python

SMALL = {"users": 20, "correlators": 8, "code_length": 31, "snr_db": 14, "max_trials": 300}

MINE = """
import dataclasses, functools
import helper
from gnuradio import rdmud

LIMIT = 1e9

@dataclasses.dataclass
class Options:
    kinds = {"one", "two", "three", "four"}
    scale: float = 1.0

@functools.cache
def options():
    return Options()

def mine(design, y, active, missing=0):
    assert "one" in Options.kinds and "a" in {"a", "b", "c"}
    return rdmud.rddf(design, helper.clipped(y * options().scale, LIMIT), active - missing)
"""
HELPER = "def clipped(y, limit):\n    return y * (abs(y) < limit + 1)\n"


def counts(**settings):
    return [point.counts for point in rdmud.sweep(**SMALL | {"workers": 1} | settings)]


def fewer(design, y, active, missing=0):
    return rdmud.rddf(design, y, active - missing)


def test_the_plain_rddf_makes_the_built_in_ones_counts():
    plain, built_in = rdmud.sweep(snr_db=20, method=[rdmud.rddf, "rddf"], max_errors=40, workers=2)
    assert (plain.method, plain.stopped_on) == ("rddf()", "errors")
    assert plain.counts.as_dict() == built_in.counts.as_dict() and plain.counts.symbols > 2048


def test_closures_partials_and_namesakes_reach_the_workers():
    def closure(missing):
        return lambda design, y, active: fewer(design, y, active, missing)

    methods = [closure(0), closure(1), partial(fewer, missing=1), fewer, fewer, "rddf"]
    points = rdmud.sweep(method=methods, workers=2, **SMALL)
    assert [p.method for p in points] == ["<lambda>", "<lambda> #2", "fewer", "fewer #2", "rddf"]
    assert [p.counts == points[-1].counts for p in points] == [True, False, False, True, True]
    assert points[1].counts.symbol_errors == points[2].counts.symbol_errors == 300


def test_a_keyword_is_an_axis_only_for_the_functions_that_name_it():
    points = rdmud.sweep(method=[fewer, "rddf", rdmud.rddf], missing=[0, 1], workers=1, **SMALL)
    assert [p.keywords for p in points] == [{"missing": 0}, {"missing": 1}, {}, {}]
    assert [p.counts == counts()[0] for p in points] == [True, False, True, True]
    with pytest.raises(ValueError, match="missing; got 'mising'"):
        counts(method=fewer, mising=1)


def test_keywords_may_be_arrays_and_functions():
    def weighted(design, y, active, weights, then):
        return then(rdmud.rddf(design, y, active) * weights)

    weights = [np.ones(20), -np.ones(20)]
    right, wrong = counts(method=weighted, weights=weights, then=lambda b: b, workers=2)
    assert right == counts()[0] and wrong.symbol_errors == 300


def test_a_function_gets_a_threshold_only_if_one_is_given():
    seen = set()

    def spy(design, y, threshold=7, noise_variance=None):
        seen.add((threshold, round(noise_variance, 6)))
        return np.zeros((len(y), design.users))

    counts(method=[spy, "rddft"], max_active=3, snr_db=20)
    counts(method=[spy, "rddf"], threshold=0.5, snr_db=10)
    assert seen == {(7, 0.01), (0.5, 0.1)}


@pytest.mark.parametrize(
    ("late", "error", "message"),
    [
        (lambda: 1 / 0, ValueError, "broken failed at line .* ZeroDivisionError"),
        (lambda: np.zeros(3), ValueError, r"broken must return shape \(300, 20\)"),
        (lambda: os._exit(3), RuntimeError, "keep dying in broken: exit status 3"),
    ],
)
def test_a_failure_on_a_worker_names_the_function(late, error, message, monkeypatch):
    monkeypatch.setattr("gnuradio.rdmud.simulation.engine._MOST_LOSSES", 0)

    def broken(design, y):
        return late() if len(y) > 100 else np.zeros((len(y), design.users))

    with pytest.raises(error, match=message):
        counts(method=["rddf", broken], workers=2)


def test_what_cannot_be_pickled_runs_on_one_worker():
    lock = threading.Lock()

    def locked(design, y, active):
        with lock:
            return rdmud.rddf(design, y, active)

    assert counts(method=locked) == counts()
    with pytest.raises(ValueError, match="locked cannot be sent .*lock.* one worker"):
        counts(method=locked, workers=2)


def test_a_registered_method_still_runs(monkeypatch):
    monkeypatch.setitem(METHODS, "mine", None)  # so that it is removed again
    register("mine")(lambda model, told: Greedy(model, model.mixing, told, feedback=True))
    assert counts(method="mine", workers=2) == counts()


def test_only_an_unchanged_function_resumes_in_a_new_process(tmp_path):
    """The edits change no decision, so that only the fingerprint can show them."""
    script = f"""
import pathlib, sys, warnings
from gnuradio import rdmud
sys.dont_write_bytecode = True
warnings.simplefilter("always")
warnings.showwarning = lambda message, *where: print(message)
for mine, helper in EDITS:
    pathlib.Path("own/mine.py").write_text(mine)
    pathlib.Path("own/helper.py").write_text(helper)
    sys.modules.pop("helper", None)
    rdmud.sweep(method=["own/mine.py:mine", "rddf"], journal="journal", workers=2, **{SMALL})
    print(pathlib.Path("journal").read_text().count('["'))
"""
    (tmp_path / "own").mkdir()

    def run(seed, *edits):
        environment = os.environ | {"PYTHONHASHSEED": seed}
        return python(f"EDITS = {edits!r}{script}", cwd=tmp_path, env=environment).stdout

    assert run("1", (MINE, HELPER)) == "2\n"
    edits = [
        ("# a comment" + MINE, HELPER),
        (MINE.replace("1e9", "2e9"), HELPER),
        (MINE, HELPER.replace("+ 1", "+ 2")),
        (MINE.replace("four", "five"), HELPER),
    ]
    said = "the detector mine has changed since journal was written, so its points start anew\n"
    assert run("2", *edits) == f"2\n{said}3\n{said}4\n{said}5\n"


def test_a_change_in_a_file_that_the_function_reads_starts_anew(tmp_path):
    path = tmp_path / "sign"

    def signed(design, y, active):
        return rdmud.rddf(design, y, active) * int(path.read_text())

    path.write_text("1")
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        for _ in range(2):
            assert counts(method=signed, journal=tmp_path / "journal") == counts()
    path.write_text("-1")
    with pytest.warns(UserWarning, match="signed has changed"):
        assert counts(method=signed, journal=tmp_path / "journal")[0].symbol_errors == 300


def test_the_commands_take_a_file_and_its_keywords(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "mine.py").write_text(MINE)
    (tmp_path / "helper.py").write_text(HELPER)
    flags = ["-N", 8, "-L", 31, "--method", "mine.py:mine,rddf", "--workers", 1, "--keyword"]
    shown = in_process("sweep", *flags, "missing=0,1", "--max-trials", 99, "-o", "out.json").stdout
    points = json.loads((tmp_path / "out.json").read_text())["points"]
    assert [(p["keyword_missing"], p["pe"]) for p in points] == [(0, 0), (1, 1), (None, 0)]
    assert "missing" in shown.splitlines()[0]
    plans = in_process("plan", *flags, "missing=0", "--target", 0.3, "--codes", "subspace").stdout
    mine, built_in = (line.split() for line in plans.splitlines()[3:5])
    assert mine[0] == "mine" and mine[1:7] == built_in[1:7]
    assert (
        "MINE  Pe 1 "
        in in_process("demo", *flags[:6], "--symbols", 99, "--keyword", "missing=1").stdout
    )
    in_process("record", *flags[:4], "--symbols", 300, "air")
    decoded = in_process(
        "decode", "air.sigmf-meta", "--method", "mine.py:mine", "--keyword", "missing=1"
    )
    assert decoded.stdout.startswith("Pe 1 ")
    for command, keyword, message in [
        ("plan", "missing=0,1", "several values only in a sweep"),
        ("sweep", "missing", "not NAME=VALUE"),
        ("sweep", "seed=1", "names a setting of rdmud sweep"),
        ("sweep", "missing=print(1)", "mine failed at line"),
    ]:
        done = in_process(command, *flags, keyword, check=False)
        assert done.returncode == 2 and message in done.stderr
