"""The sender steps its gain, and the receiver's curve lies on the simulated one."""

import contextlib

import numpy as np
import pytest
from gnuradio import rdmud

FIRST_GAIN, STEPS = 32, 4  # SNRs of 15 to 18 dB, where chance moves a point by under 0.1 dB rms
RADIO = ",unit_gain=65.6"  # which puts each level near the centre of a bin
MEASURE = f"""
import json
def enough():
    return [point for point in top.curve.points if point.counts.symbols > 2500]
wait(lambda: len(enough()) >= {STEPS})
top.tabs.setCurrentIndex(1)
widget = top.curve.widget
wait(lambda: len(widget.axes.get_legend().get_texts()) == 6)
legend = [text.get_text() for text in widget.axes.get_legend().get_texts()]
points = [(p.snr_db, p.counts.pe.value, p.counts.ber.value) for p in enough()]
print("RESULT", json.dumps([points, legend, widget.axes.get_xlabel()]))
"""


@pytest.mark.long
@pytest.mark.parametrize("name", ["usrp_receive", "usrp_loopback"], ids=["two programs", "one"])
def test_it_is_within_half_a_decibel(bench, design, name):
    if name == "usrp_receive":
        flags = f"--tx-gain={FIRST_GAIN}", f"--steps={STEPS}"
        sender, settings = bench.transmitting("usrp_transmit", *flags, settings=RADIO), {}
    else:  # two devices, since their addresses differ
        sender = contextlib.nullcontext()
        settings = {"tx_gain": FIRST_GAIN, "steps": STEPS, "rx_address": bench.address}
    with sender:
        points, legend, label = bench.drive(
            name, MEASURE, address=bench.address + RADIO, **settings
        )
    assert {"Pe", "Pe, simulated", "BER, simulated"} < set(legend) and label == "measured SNR (dB)"
    snrs, *rates = np.array(points).T
    assert np.diff(snrs) == pytest.approx([1] * (STEPS - 1), abs=0.2)
    grid = np.arange(13, 20.6, 0.5)
    swept = rdmud.sweep(design=design, snr_db=grid, max_errors=5000, workers=1)
    for rate, measured in zip(("pe", "ber"), rates):
        simulated = [getattr(point.counts, rate).value for point in swept]
        loss_db = snrs - np.interp(-np.log(measured), -np.log(simulated), grid)
        print(rate, "at", snrs.round(1), "loses", loss_db.round(2))
        assert abs(loss_db).max() < 0.5
