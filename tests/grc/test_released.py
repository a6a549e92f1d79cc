"""The examples of release 0.1 stand for users' own flowgraphs."""

import sys

import pytest

from support.canvas import Canvas
from support.commands import run
from support.data import ROOT
from support.examples import EXAMPLES, drive, generate

RELEASED = ROOT / "tests/stored/flowgraphs"


@pytest.mark.parametrize(
    "path",
    sorted([*RELEASED.glob("*.grc"), *EXAMPLES.glob("*.grc")]),
    ids=lambda path: f"{path.parent.name}/{path.stem}",
)
def test_it_opens_with_every_wire_and_no_error(path):
    canvas = Canvas(path)
    wires = path.read_text().partition("\nconnections:")[2].count("\n- [")
    assert canvas.errors() == [] and len(canvas.flowgraph.connections) == wires


def test_the_one_with_a_wire_for_each_correlator_runs(tmp_path):
    generate("ber_headless", tmp_path, RELEASED)
    done = run(sys.executable, tmp_path / "ber_headless.py", "--snr", "40", "--symbols", "900")
    assert "0 misses, 0 false alarms in 900 symbols" in done.stdout


@pytest.mark.parametrize(
    ("name", "working"),
    [
        ("ber_slider", "top.errors.counts().symbols > 100"),
        ("link_simulated", "'total' in top.monitor.widget.rates.text()"),
        ("sensors", "top.sink.counts().received"),
    ],
)
def test_those_with_a_window_run(name, working, tmp_path):
    done = drive(name, tmp_path, f"wait(lambda: {working})\nprint('working')", home=RELEASED)
    assert "working" in done.stdout and ":error:" not in done.stderr
