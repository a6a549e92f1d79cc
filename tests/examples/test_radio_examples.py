"""The shipped flowgraphs, through the real UHD and SoapySDR blocks and a software radio."""

import pytest

from support.examples import drive

OVERFLOW = ",overflow_at=2000000,overflow=123456"
MEASURE = """
import dataclasses, json
wait(lambda: top.errors.counts().symbols > 1200 and "total" in top.monitor.widget.rates.text())
top.monitor.widget.refresh()
result = dataclasses.asdict(top.receiver.status) | top.errors.counts().as_dict()
print("RESULT", json.dumps(result | {"shown": top.monitor.widget.lock.text()}))
"""


def assert_survived_the_overflow(result):
    assert (result["symbol_errors"], result["locks"], result["dropped_samples"]) == (0, 1, 123456)
    assert 123456 // 4092 <= result["lost_symbols"] < 123456 / 4092 + 5
    assert result["frequency_offset"] == pytest.approx(7000, abs=10)
    assert result["shown"].startswith("Locked")


@pytest.mark.parametrize(
    "clock", [pytest.param("", marks=pytest.mark.long), ",clock=98e6"], ids=["exact", "coerced"]
)
def test_one_radio_loopback(bench, clock):
    address = bench.address + OVERFLOW + clock
    assert_survived_the_overflow(bench.drive("usrp_loopback", MEASURE, address=address))


def test_transmitter_and_receiver_in_separate_programs(bench):
    with bench.transmitting():
        assert_survived_the_overflow(
            bench.drive("usrp_receive", MEASURE, address=bench.address + OVERFLOW)
        )


@pytest.mark.parametrize(
    ("asked", "given"),
    [
        pytest.param(2e6, 2e6, marks=pytest.mark.long),
        pytest.param(2.048e6, 2.048e6, marks=pytest.mark.long),
        (2.4e6, 2.5e6),
    ],
)
def test_a_hackrf_at_a_lower_sample_rate(bench, asked, given):
    with bench.transmitting():
        address = f"path={bench.folder / 'air'},decimation={4e6 / given},clock={4 * given}"
        # As a HackRF, whose one antenna is not called RX.
        settings = {"driver": "hackrf", "address": f"{address},antenna=TX/RX", "samp_rate": asked}
        result = bench.drive("soapy_receive", MEASURE, **settings)
    assert (result["symbol_errors"], result["locks"], result["dropped_samples"]) == (0, 1, 0)


def test_the_simulated_link_and_its_monitor(tmp_path):
    steps = """
widget = top.monitor.widget
def symbols_pass(count):
    goal = top.receiver.status.symbols + count
    wait(lambda: top.receiver.status.symbols > goal)
wait(lambda: "SNR 21." in widget.lock.text() or "SNR 20.9" in widget.lock.text())
wait(lambda: ((widget.activity.marks > 0).sum(axis=1) >= 2).all())
wait(lambda: widget.statistics.isVisible() and "input" in widget.level.text())
assert widget.visibleRegion().boundingRect() == widget.rect()
top.set_snr(60)
symbols_pass(600)
top.errors.reset()
for active in (3, 4, 2, 1):
    top.set_active(active)
    symbols_pass(100)
counted = top.errors.counts().symbols
wait(lambda: top.errors.counts().symbols > counted + 300)
assert top.errors.counts().symbol_errors == 0
top.set_offset(-20000)
wait(lambda: abs((top.receiver.status.frequency_offset or 0) + 20000) < 20)
wait(lambda: top.errors.counts().lost_symbols > 0 and widget.lock.text().startswith("Locked"))
top.set_snr(-10)
wait(lambda: widget.lock.text().startswith("No signal") and widget.activity.silence)
print("all seen")
"""
    assert "all seen" in drive("link_simulated", tmp_path, steps).stdout


@pytest.mark.long
def test_sensors_through_the_usrp_blocks(bench):
    steps = """
import json
wait(lambda: top.sink.counts().received >= 20)
print("RESULT", json.dumps([top.sink.counts().lost, top.synchroniser.status.locks]))
"""
    assert bench.drive("usrp_sensors", steps, address=bench.address) == [0, 1]
