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
    assert (result["symbol_errors"], result["locks"], result["dropped_samples"]) == (0, 2, 123456)
    assert 123456 / 4092 < result["lost_symbols"] < 123456 / 4092 + 200
    assert result["frequency_offset"] == pytest.approx(7000, abs=10)
    assert result["shown"].startswith("Locked")


def test_one_radio_loopback(bench):
    assert_survived_the_overflow(
        bench.drive("usrp_loopback", MEASURE, address=bench.address + OVERFLOW)
    )


def test_transmitter_and_receiver_in_separate_programs(bench):
    with bench.transmitting():
        assert_survived_the_overflow(
            bench.drive("usrp_receive", MEASURE, address=bench.address + OVERFLOW)
        )


@pytest.mark.parametrize(("asked", "given"), [(2e6, 2e6), (2.048e6, 2.048e6), (2.4e6, 2.5e6)])
def test_a_soapy_receiver_at_a_lower_sample_rate(bench, asked, given):
    with bench.transmitting():
        address = f"path={bench.folder / 'air'},decimation={4e6 / given},clock={4 * given}"
        settings = {"driver": "pipe", "address": address, "samp_rate": asked}
        result = bench.drive("soapy_receive", MEASURE, **settings)
    assert (result["symbol_errors"], result["locks"], result["dropped_samples"]) == (0, 1, 0)


def test_a_usrp_that_coerces_its_rate(bench):
    address = f"{bench.address}{OVERFLOW},clock=98e6"
    assert_survived_the_overflow(bench.drive("usrp_loopback", MEASURE, address=address))


def test_the_simulated_link_and_its_monitor(tmp_path):
    steps = """
widget = top.monitor.widget
wait(lambda: "SNR 21." in widget.lock.text() or "SNR 20.9" in widget.lock.text())
wait(lambda: (widget.activity.active.sum(axis=1) == 2).all())
top.set_offset(-20000)
wait(lambda: abs((top.receiver.status.frequency_offset or 0) + 20000) < 20)
wait(lambda: top.errors.counts().lost_symbols > 0 and widget.lock.text().startswith("Locked"))
top.set_snr(-10)
wait(lambda: widget.lock.text().startswith("No signal"))
print("all seen")
"""
    assert "all seen" in drive("link_simulated", tmp_path, steps).stdout


def test_sensors_through_the_usrp_blocks(bench):
    steps = """
import json
wait(lambda: top.sink.counts().received >= 20)
print("RESULT", json.dumps([top.sink.counts().lost, top.synchroniser.status.locks]))
"""
    assert bench.drive("usrp_sensors", steps, address=bench.address) == [0, 1]
