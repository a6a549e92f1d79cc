"""The examples of releases 0.1 and 0.2 stand for users' own flowgraphs."""

import contextlib
import sys

import pytest

from support.canvas import Canvas, platform
from support.commands import run
from support.data import ROOT
from support.examples import EXAMPLES, drive, generate, through_the_bridge

RELEASED = ROOT / "tests/stored/flowgraphs"


@pytest.mark.parametrize(
    "path",
    sorted([*RELEASED.glob("*.grc"), *EXAMPLES.rglob("*.grc")]),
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


@pytest.mark.long
def test_the_one_that_sends_a_file_runs(tmp_path):
    original, copy = tmp_path / "original", tmp_path / "copy"
    original.write_bytes(bytes(range(100)))
    generate("send_file", tmp_path, RELEASED)
    run(sys.executable, tmp_path / "send_file.py", "--original", original, "--copy", copy)
    assert copy.read_bytes() == original.read_bytes()


@pytest.mark.long
def test_the_one_that_carries_datagrams_runs(tmp_path):
    assert through_the_bridge([b"hello"], tmp_path, RELEASED) == [b"hello"]


COUNTS = "(c := top.errors.counts()).symbols > 300 and c.ber.value < 0.1"
PACKETS = "top.sink.counts().received"
SIMULATED = {
    "ber_slider": COUNTS,
    "link_simulated": "'total' in top.monitor.widget.rates.text()",
    "clock_simulated": COUNTS,
    "gateway_simulated": COUNTS,
    "ber_curve": "top.curve.points",
    "sensors": PACKETS,
}
# Each receiver with the program that sends to it, if that is another, and its sign of life.
ON_RADIOS = [
    ("usrp_loopback", None, COUNTS),
    ("usrp_sensors", None, PACKETS),
    ("usrp_curve", None, "len(top.curve.points) > 1 and top.curve.points[0].snr_db"),
    ("usrp_receive", "usrp_transmit", COUNTS),
    ("soapy_receive", "usrp_transmit", COUNTS),
    ("usrp_gateway", "usrp_node", COUNTS),
    ("soapy_gateway", "usrp_node", COUNTS),
    ("usrp_clock_receive", "usrp_clock_transmit", COUNTS),
    ("usrp_clock_receive", "usrp_clock_pair", COUNTS),
]


def test_every_one_is_run_here():
    on_radios = {name for receiver, sender, _ in ON_RADIOS for name in (receiver, sender) if name}
    names = {"ber_headless", "send_file", "udp_bridge", *SIMULATED, *on_radios}
    assert names == {path.stem for path in RELEASED.glob("*.grc")}


@pytest.mark.long
@pytest.mark.parametrize("name", SIMULATED)
def test_those_with_a_window_run(name, tmp_path):
    steps = f"wait(lambda: {SIMULATED[name]})\nprint('working')"
    done = drive(name, tmp_path, steps, home=RELEASED)
    assert "working" in done.stdout and ":error:" not in done.stderr


@pytest.mark.long
@pytest.mark.parametrize(("receiver", "sender", "working"), ON_RADIOS)
def test_those_with_a_radio_run(bench, receiver, sender, working):
    bench.home, settings, second = RELEASED, bench.settings_for(receiver), ""
    if receiver == "usrp_curve":
        settings["address"] += ",unit_gain=53"
    if sender == "usrp_clock_transmit":
        settings["users"] = 1
    with contextlib.ExitStack() as stack:
        if sender == "usrp_clock_pair":
            second = f",path2={stack.enter_context(bench.second_pipe(0))}"
            settings["address"] += second
        if sender:
            stack.enter_context(bench.transmitting(sender, settings=second))
        assert bench.drive(receiver, f"wait(lambda: {working})\nprint('RESULT true')", **settings)
