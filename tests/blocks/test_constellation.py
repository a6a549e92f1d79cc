"""The port "constellation" shows each user's symbol, with the noise that the SNR implies."""

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr, rdmud

from support.flowgraphs import chip_source, listen
from support.sky import CHIP_RATE, gps, satellites, sky


def pictures(design, block, level):
    top, source = gr.top_block(), rdmud.cdma_source(design, [3, 8])
    sender = rdmud.transmitter(design, 2, peak=None)
    path, head = blocks.multiply_const_cc(level), blocks.head(8, 1200 * 2 * design.code_length)
    top.connect(source, sender, head, path, rdmud.channel(design, 26), block)
    if block.name() == "synchroniser":
        top.connect(block, blocks.null_sink(8))
    store = listen(top, block, "constellation")
    top.run()
    return [pmt.to_python(store.get_message(n))[1] for n in range(store.num_messages())]


@pytest.mark.parametrize("make", [rdmud.synchroniser, rdmud.receiver, rdmud.gateway])
def test_users_lie_at_their_gains_whatever_the_carriers_phase(make):
    design = rdmud.Design(gains=[1] * 8 + [2] * 92)
    found = pictures(design, make(design, 2e6, samples_per_chip=2, verbose=False), np.exp(2j))
    points = next(p for p in found if len(p) > 1).reshape(-1, 100)
    assert abs(points[:, [3, 8]].real).mean(axis=0) == pytest.approx([1, 2], abs=0.1)
    assert abs(np.delete(points, [3, 8], axis=1)).max() < 0.5
    assert points.imag.std() == pytest.approx(10 ** (-26 / 20), rel=0.15)


def test_without_a_signal_the_picture_is_one_point_at_zero(design):
    found = pictures(design, rdmud.receiver(design, 2e6, 2, verbose=False), 0)
    assert found and all(picture.tolist() == [0] for picture in found)


def test_without_a_pilot_only_the_users_found_are_shown():
    top, samples = gr.top_block(), sky(satellites(1, [50, 50]), 0.25, 2.048e6)
    gateway = rdmud.gateway(gps(8), 2.048e6, chip_rate=CHIP_RATE, max_offset=4.5e3, pilot=False)
    top.connect(chip_source(samples), gateway)
    store = listen(top, gateway, "constellation")
    top.run()
    found = (pmt.to_python(store.get_message(n))[1] for n in range(store.num_messages()))
    points = next(p for p in found if len(p) > 1)
    assert len(points) >= 128 and abs(points.real).mean() == pytest.approx(1, abs=0.1)
    assert abs(points.real).min() > 0.5 > abs(points.imag).max()
