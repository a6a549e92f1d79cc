"""The examples of releases 0.1 and 0.2 stand for users' own flowgraphs."""

import sys

import pytest

from support.canvas import Canvas, platform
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


@pytest.mark.parametrize(
    "key", ["correlator_bank", "detector", "rdd_detector", "rddf_detector", "packet_sink"]
)
def test_an_old_id_is_out_of_the_tree_and_keeps_its_ports(key):
    old = platform().blocks[f"rdmud_{key}"]
    assert old.flags.deprecated and not old.category
    canvas = Canvas()
    canvas.drop("rdmud_design")
    block = canvas.drop(old.key)
    for name, vector, count in (
        (block.name, "None", 1),
        (block.name, "False", 18),
        ("mine", "None", 18),
        ("mine", "True", 1),
    ):
        canvas.edit(block, id=name, vector=vector)
        assert sum(port.name.startswith("y") for port in block.active_ports()) == count
        assert f"vector={count == 1}" in block.templates.render("make")


def test_the_one_with_a_wire_for_each_correlator_runs(tmp_path):
    generate("ber_headless", tmp_path, RELEASED)
    done = run(sys.executable, tmp_path / "ber_headless.py", "--snr", "40", "--symbols", "900")
    assert "0 misses, 0 false alarms in 900 symbols" in done.stdout


@pytest.mark.parametrize(
    ("name", "working"),
    [
        ("ber_slider", "top.errors.counts().symbols > 100"),
        ("link_simulated", "'total' in top.monitor.widget.rates.text()"),
        ("ber_curve", "top.curve.points"),
        ("sensors", "top.sink.counts().received"),
    ],
)
def test_those_with_a_window_run(name, working, tmp_path):
    done = drive(name, tmp_path, f"wait(lambda: {working})\nprint('working')", home=RELEASED)
    assert "working" in done.stdout and ":error:" not in done.stderr
