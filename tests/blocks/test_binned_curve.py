"""The BER Curve that sorts a Receiver's symbols by their measured SNR."""

import csv

import numpy as np
import pytest
from gnuradio import blocks, gr, rdmud
from gnuradio.rdmud.measurement.binning import KEY, BinnedCurves

from support.canvas import Canvas, complaints
from support.flowgraphs import ber_link


def test_only_stretches_between_steady_estimates_count():
    curves = BinnedCurves(4, [11, 10, 14], KEY, [""], max_errors=20, max_symbols=10**6)
    sent = rdmud.Traffic(4, 1).symbols(0, 10)
    estimates = [10.2] * 3 + [10.4] + [11.2] * 3 + [16] * 3 + [9.4] * 3 + [10.2] * 3
    for snr_db in estimates:
        curves.add(sent[:4], [-sent[:4]])
        curves.add(sent[4:], [sent[4:]])
        curves.lose(1)
        curves.estimate(snr_db)
    found = [
        (setting, round(snr_db, 2), c.symbols, c.symbol_errors, c.lost_symbols)
        for setting, snr_db, c in curves.points()[""]
    ]
    assert found == [(10, 10.2, 30, 12, 3), (11, 11.2, 10, 4, 1)]
    assert curves.progress == "The last SNR was 10.2 dB. 0 of 3 bins are full."


def test_levels_that_change_unannounced_give_the_simulated_curve(tmp_path):
    design, file, each = rdmud.Design(20, 8, code_length=127), tmp_path / "curve.csv", 2500
    top, sent = gr.top_block(), blocks.vector_sink_c()
    sender = rdmud.cdma_source(design), rdmud.transmitter(design, 2, peak=None)
    top.connect(*sender, blocks.head(8, 3 * each * 254), sent)
    top.run()
    samples = np.array(sent.data()) * np.repeat(10 ** (np.array([0, -4, -2]) / 20), each * 254)
    top, receiver = gr.top_block(), rdmud.receiver(design, 2e5, 2, max_offset=500, verbose=False)
    curve = rdmud.ber_curve(design, range(10, 20), KEY, file=file)
    top.connect(blocks.vector_source_c(samples), rdmud.channel(design, 17), receiver, (curve, 1))
    top.connect((receiver, 1), (curve, 0))
    top.run()
    assert [point.setting for point in curve.points] == [13, 15, 17]
    for setting, snr_db, counts in curve.points:
        assert snr_db == pytest.approx(setting, abs=0.3) and each - 1100 < counts.symbols < each
        snrs = [snr_db + 0.5, snr_db - 0.5]
        better, worse = rdmud.sweep(design=design, snr_db=snrs, max_errors=2000, workers=1)
        low, high = counts.pe.interval(0.999)
        assert better.counts.pe.value < high and low < worse.counts.pe.value
    rows = list(csv.DictReader(file.read_text().splitlines()))
    assert [(r["stepped"], float(r["snr_db"])) for r in rows] == [
        (KEY, pytest.approx(point.snr_db)) for point in curve.points
    ]


def test_without_a_receiver_it_says_so(small):
    curve, detector = rdmud.ber_curve(small, key=KEY), rdmud.rddf_detector(small)
    ber_link(small, rdmud.cdma_source(small), rdmud.channel(small), detector, curve).run()
    assert "carry no measured SNR" in str(curve.error)


def test_what_is_drawn_beside_it_must_be_one_swept_curve(small):
    two = rdmud.sweep(design=small, method=["rdd", "rddf"], max_trials=10, workers=1)
    for simulated, words in [(two, "one point for each SNR"), ([1], "what rdmud.sweep returns")]:
        with pytest.raises(ValueError, match=words):
            rdmud.ber_curve(small, key=KEY, simulated=simulated)
    canvas = Canvas()
    canvas.drop("rdmud_design")
    block = canvas.drop("rdmud_ber_curve", key=KEY, simulate="'rddf'")
    assert "keywords of rdmud.sweep" in complaints(block)[0] and not block.active_sources
