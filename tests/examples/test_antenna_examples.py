"""The flowgraphs with several antennas, and senders who are not in step."""

import pytest

from support.canvas import Canvas
from support.examples import drive, path_of

pytestmark = pytest.mark.long

EPOCH = ",epoch=1800000000"
SAMPLES_PER_CHIP = 4
MEASURE = """
import dataclasses, json
wait(lambda: top.errors.counts().symbols > 300)
top.errors.reset()
wait(lambda: top.errors.counts().symbols > 1200)
wait(lambda: top.monitor.widget.lock.text().startswith("Locked"))
result = dataclasses.asdict(top.receiver.status) | top.errors.counts().as_dict()
print("RESULT", json.dumps(result | {"shown": top.monitor.widget.lock.text()}))
"""


def test_an_antenna_is_switched_off_and_a_radio_goes_too_far(tmp_path):
    steps = """
shown = top.monitor.widget.lock.text
def is_clean():
    top.errors.reset()
    wait(lambda: top.errors.counts().symbols > 300)
    return top.errors.counts().ber.value < 0.01
wait(lambda: top.errors.counts().symbols > 200)
assert is_clean() and "dead" not in shown()
top._switched_off_combo_box.setCurrentIndex(1)
wait(lambda: "antenna 0 is dead" in shown())
assert is_clean() and top.receiver.status.locks == 1
top._switched_off_combo_box.setCurrentIndex(0)
wait(lambda: "dead" not in shown())
slide("distance_2", 4200)
wait(lambda: "user 60 is out of step" in shown())
print("all seen")
"""
    assert "all seen" in drive("antennas_simulated", tmp_path, steps).stdout


def test_both_channels_of_a_usrp_are_heard_across_an_overflow(bench):
    address = f"{bench.address},rx_channels=2,overflow_at=2000000,overflow=123456"
    with bench.transmitting(settings=",unit_gain=55"):
        result = bench.drive("usrp_antennas", MEASURE, address=address)
    assert (result["symbol_errors"], result["locks"], result["dropped_samples"]) == (0, 1, 123456)
    assert result["dead_antennas"] == result["noisy_antennas"] == []


def test_a_usrps_unplugged_antenna_is_named(bench):
    with bench.transmitting():
        address = f"{bench.address},rx_channels=2,unplugged=0"
        result = bench.drive("usrp_antennas", MEASURE, address=address)
    assert (result["symbol_errors"], result["dead_antennas"]) == (0, [0])
    assert "antenna 0 is dead" in result["shown"]


def two_senders(bench, late, **design):
    """The examples of one clock, with their Design block edited. The follower is `late` chips."""
    bench.home = bench.folder
    for name in ("usrp_clock_transmit", "usrp_clock_receive"):
        canvas = Canvas(path_of(name))
        canvas.edit(canvas.flowgraph.get_block("design"), **design)
        canvas.save(bench.home / f"{name}.grc")
    follower = {"pipe": "air2", "settings": EPOCH}
    with (
        bench.second_pipe(late * SAMPLES_PER_CHIP) as second,
        bench.transmitting("usrp_clock_transmit", settings=EPOCH),
        bench.transmitting("usrp_clock_transmit", "--user=1", "--leader=0", **follower),
    ):
        address = f"{bench.address},path2={second},offset2=7011"
        return bench.drive("usrp_clock_receive", MEASURE, address=address)


def test_two_senders_3_chips_apart_hold(bench):
    result = two_senders(bench, 3, codes_menu="subspace", correlators="32", max_delay="4")
    assert (result["symbol_errors"], result["lost_symbols"], result["locks"]) == (0, 0, 1)
    assert result["out_of_step"] == [] and not result["tones"]


def test_without_max_delay_they_do_not(bench):
    result = two_senders(bench, 3)
    assert result["ber"] > 0.1 and result["out_of_step"] == [[1, pytest.approx(3, abs=0.1)]]
