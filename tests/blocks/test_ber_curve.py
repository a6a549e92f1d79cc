import csv

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr, rdmud
from gnuradio.rdmud.measurement.curve import full_bank

from support.binomial import assert_rate, assert_same_rate
from support.data import ROOT
from support.examples import drive
from support.flowgraphs import ber_link, wait_for


@pytest.mark.parametrize(("users", "active", "snr_db"), [(30, 1, 9), (100, 4, 13), (5, 5, 4)])
def test_the_full_banks_formula_against_trials(users, active, snr_db):
    outputs = np.random.default_rng(0).normal(size=(20_000, users))
    outputs[:, :active] += 10 ** (snr_db / 20)
    least = np.sort(abs(outputs), axis=1)[:, -active, None]
    wrong = outputs[:, :active] < least
    pe, ber = full_bank(users, active, snr_db)
    assert_rate(wrong.any(axis=1).sum(), len(wrong), pe)
    assert_rate(wrong[:, 0].sum(), len(wrong), ber)


def test_it_steps_the_channel_and_saves_what_a_sweep_finds(small, tmp_path):
    file = tmp_path / "curve.csv"
    file.write_bytes(earlier := (ROOT / "tests/stored/curve-v1.csv").read_bytes())
    curve = rdmud.ber_curve(small, [12, 6, 9], "ebn0_db", max_errors=500, file=file, finish=True)
    channel = rdmud.channel(small, 60)
    top = ber_link(small, rdmud.cdma_source(small), channel, rdmud.rddf_detector(small), curve)
    top.msg_connect(curve, "step", channel, "level")
    top.run()
    rows = list(csv.DictReader(file.read_text().splitlines()))
    assert [float(row["setting"]) for row in rows] == [12, 6, 9]
    latest = (ROOT / "tests/stored/curve-v2.csv").read_text()
    assert list(rows[0]) == next(csv.reader(latest.splitlines()))
    assert set(rows[0]) > set(next(csv.reader(earlier.decode().splitlines())))
    for row, point in zip(rows, curve.points):
        snr_db = float(row["snr_db"])
        assert snr_db == pytest.approx(point.setting + 3.0103)
        swept = rdmud.sweep(design=small, snr_db=snr_db, max_errors=2000, workers=1)[0].counts
        errors, symbols = int(row["symbol_errors"]), int(row["symbols"])
        assert_same_rate(errors, symbols, swept.symbol_errors, swept.symbols)
        assert errors >= 500 and float(row["full_bank_pe"]) < float(row["pe"])
    assert (tmp_path / "curve.earlier-1.csv").read_bytes() == earlier


def test_over_a_link_it_takes_the_measured_snr_and_passes_a_step_without_signal(monkeypatch):
    monkeypatch.setattr("gnuradio.rdmud.blocks.measuring.stepping._PATIENCE", 1.5)
    design = rdmud.Design(20, 8, code_length=127)
    curve = rdmud.ber_curve(design, [-30, 17], max_errors=50, finish=True)
    top, channel = gr.top_block(), rdmud.channel(design, -30)
    receiver = rdmud.receiver(design, 4e5, max_offset=500, verbose=False)
    quieter = blocks.multiply_const_cc(0.5)  # so the true SNR is 6 dB below the setting
    top.connect(rdmud.cdma_source(design), rdmud.transmitter(design, peak=None), quieter, channel)
    top.connect(channel, receiver, (curve, 1))
    top.connect((receiver, 1), (curve, 0))
    top.msg_connect(curve, "step", channel, "level")
    top.msg_connect(receiver, "status", curve, "status")
    top.run()
    silent, point = curve.points
    assert (silent.snr_db, silent.counts.symbols) == (None, 0)
    assert point.snr_db == pytest.approx(11, abs=0.7) and point.counts.symbol_errors >= 50


def test_it_names_a_mistake_that_makes_the_curve_flat(small, capfd):
    curve = rdmud.ber_curve(small, [20, 30], max_errors=600, settle=0, finish=True)
    detector = rdmud.detector(small, "joint", 2)
    ber_link(small, rdmud.cdma_source(small), rdmud.channel(small), detector, curve).run()
    assert capfd.readouterr().err.count("hold to equal their frame length") == 1


def test_mistakes_are_refused_before_measuring(small, tmp_path):
    (theirs := tmp_path / "theirs.csv").write_text("a,b\n1,2\n")
    for settings, words in [
        ({"file": theirs}, "exists, and is not a curve .* for the output$"),
        ({"steps": []}, "steps must be 1 to 1000 numbers"),
        ({"steps": range(10**9)}, "steps must be 1 to 1000 numbers"),
        ({"steps": ["a"]}, "each of steps"),
        ({"key": "=1+1"}, "key must be a name"),
    ]:
        with pytest.raises(ValueError, match=words):
            rdmud.ber_curve(small, **settings)
    with pytest.raises(ValueError, match="nothing to save"):
        rdmud.ber_curve(small).save(tmp_path / "new.csv")


def test_the_channel_takes_levels_and_ignores_other_messages(small, capfd):
    top, channel = gr.top_block(), rdmud.channel(small)
    top.connect(rdmud.cdma_source(small), channel, blocks.null_sink(8))
    top.start()
    gain = pmt.cons(pmt.intern("gain"), pmt.from_double(3))
    for message in (gain, pmt.PMT_T, pmt.to_pmt({"snr_db": "a"}), pmt.to_pmt({"snr_db": 10})):
        channel._post(pmt.intern("level"), message)
    wait_for(lambda: channel.noise_variance == 0.1)
    top.stop(), top.wait()
    assert capfd.readouterr().err.count("ignoring the message") == 3 and channel.error is None


@pytest.mark.long
def test_the_example_draws_and_restarts(tmp_path):
    steps = """
widget = top.curve.widget
wait(lambda: len(top.curve.points) > 2 and len(widget.axes.lines) > 4)
print([line.get_label() for line in widget.axes.get_legend().get_lines()], widget.axes.get_yscale())
assert widget.visibleRegion().boundingRect() == widget.rect()
widget.restart.click()
assert len(top.curve.points) < 2
"""
    printed = drive("ber_curve", tmp_path, steps).stdout
    assert "['Pe', 'BER', 'Pe, full bank', 'BER, full bank'] log" in printed
