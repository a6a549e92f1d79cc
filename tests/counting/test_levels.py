"""A count belongs to the level at which its symbols were made, and so does the detector."""

import csv
import io
import re

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr, rdmud
from gnuradio.rdmud.detection import METHODS

from support.flowgraphs import ber_link, chip_source, heard, listen, wait_for


def compared(design, curve, detectors, hold=1, quadrature=False):
    top, source, channel = (
        gr.top_block(),
        rdmud.cdma_source(design, hold=hold),
        rdmud.channel(design),
    )
    bank = rdmud.correlator_bank(design, vector=True, quadrature=quadrature)
    top.connect(source, channel, bank)
    top.connect((source, 1), curve)
    for port, detector in enumerate(detectors, 1):
        top.connect(bank, detector, (curve, port))
    top.msg_connect(curve, "step", channel, "level")
    return top, source, channel, bank


def assert_agree(live, swept):
    (low, high), (their_low, their_high) = live.interval(0.999), swept.interval(0.999)
    assert low <= their_high and their_low <= high, f"{live} is not {swept}"


def test_a_reset_after_a_new_level_counts_no_symbol_of_the_old(small):
    channel, sink = rdmud.channel(small, -10), rdmud.ber_sink(small)
    top = ber_link(small, rdmud.cdma_source(small, 1), channel, rdmud.rdd_detector(small, 1), sink)
    top.start()
    for _ in range(10):
        channel.set_snr_db(-10)
        wait_for(lambda: sink.counts().symbol_errors)
        channel.set_snr_db(60)
        sink.reset()
        wait_for(lambda: sink.counts().symbols)
        assert sink.counts().symbol_errors == 0
    top.stop(), top.wait()


def test_a_report_keeps_the_levels_apart(small):
    channel, sink = (
        rdmud.channel(small, -10),
        rdmud.ber_sink(small, window=10**6, report_every=50_000),
    )
    top = ber_link(small, rdmud.cdma_source(small, 1), channel, rdmud.rdd_detector(small, 1), sink)
    reports = listen(top, sink, "report")
    top.start()
    wait_for(lambda: sink.counts().symbol_errors)
    channel.set_snr_db(60)
    wait_for(lambda: reports.num_messages() and heard(reports)[-1]["levels"] == 2)
    top.stop(), top.wait()
    last = heard(reports)[-1]
    assert last["at_level"]["symbol_errors"] == last["recent"]["symbol_errors"] == 0
    assert last["symbol_errors"] > 0


def test_a_second_run_counts_afresh(small, capfd):
    channel, sink = rdmud.channel(small, -10), rdmud.ber_sink(small, max_symbols=2000)
    top = ber_link(small, rdmud.cdma_source(small, 1), channel, rdmud.rdd_detector(small, 1), sink)
    top.run()
    channel.set_snr_db(60)
    top.run()
    assert (sink.counts().symbols, sink.counts().symbol_errors) == (2000, 0)
    assert "counting afresh" in capfd.readouterr().err


CASES = [(name, {"active": 2}) for name in METHODS] + [("search", {"max_active": 3})]


@pytest.mark.parametrize(("name", "told"), CASES)
def test_a_live_curve_agrees_with_the_sweep(name, told):
    method = METHODS[name]
    design = rdmud.Design(
        12, *[None, "gold", 31, "matched"] if method.full_bank else [5, "gold", 31]
    )
    steps, frame = [7, 13, 10], 16 if method.framed else None
    curve = rdmud.ber_curve(
        design, steps, max_errors=1500, max_symbols=30_000, settle=9, finish=True
    )
    block = rdmud.detector(design, name, vector=True, frame_length=frame, **told)
    compared(design, curve, [block], frame or 1, method.quadrature)[0].run()
    hidden = {"max_active": told.get("max_active"), "frame_length": frame}
    swept = rdmud.sweep(
        design=design, snr_db=steps, method=name, max_errors=1500, workers=1, **hidden
    )
    assert [point.snr_db for point in curve.points] == steps
    for live, point in zip(curve.points, swept):
        assert_agree(live.counts.pe, point.counts.pe)
        assert_agree(live.counts.ber, point.counts.ber)


def test_one_curve_compares_detectors_on_the_same_symbols(small, tmp_path):
    methods, labels = ["rdd", "rddf", "joint"], ["=RDD", "RDDF", "joint"]
    curve = rdmud.ber_curve(small, [14, 10], labels=labels, file=tmp_path / "c.csv", finish=True)
    detectors = [rdmud.detector(small, method, 2, vector=True) for method in methods]
    compared(small, curve, detectors, hold=128)[0].run()
    rows = list(csv.DictReader(io.StringIO((tmp_path / "c.csv").read_text())))
    assert [row["label"] for row in rows[::2]] == ["'=RDD", "RDDF", "joint"]
    assert len({row["symbols"] for row in rows[::2]}) == 1 and curve.points == curve.curves["=RDD"]
    for method, points in zip(methods, curve.curves.values()):
        swept = rdmud.sweep(design=small, snr_db=[14, 10], method=method, workers=1)
        for live, point in zip(points, swept):
            assert_agree(live.counts.pe, point.counts.pe)


def test_two_curves_on_one_channel_are_refused_with_the_cure(small, monkeypatch):
    monkeypatch.setattr("gnuradio.rdmud.blocks.measuring.stepping._PATIENCE", 0.3)
    quick, slow = (
        rdmud.ber_curve(small, [10, 20], max_errors=n, max_symbols=10**9) for n in (10, 10**9)
    )
    top, source, channel, bank = compared(small, quick, [rdmud.rdd_detector(small, vector=True)])
    top.connect(bank, rdmud.rddf_detector(small, vector=True), (slow, 1))
    top.connect((source, 1), slow)
    top.msg_connect(slow, "step", channel, "level")
    top.run()
    assert "give one BER Curve labels" in str(slow.error or quick.error)
    assert all(point.snr_db == 10 and point.counts.pe.value > 0.2 for point in slow.points)


def run_link(design, detector, snr_db=23, scale=1.0, active=2):
    top, source, sink = (
        gr.top_block(),
        rdmud.cdma_source(design, active),
        rdmud.ber_sink(design, max_symbols=3000),
    )
    bank = rdmud.correlator_bank(design, vector=True)
    top.connect(
        source,
        rdmud.channel(design, snr_db),
        blocks.multiply_const_cc(scale),
        bank,
        detector,
        (sink, 1),
    )
    top.connect((source, 1), sink)
    top.run()
    return sink


@pytest.mark.parametrize(("given", "warned"), [(0.005, True), (0.06, False)])
def test_a_given_noise_variance_is_kept_and_doubted(small, capfd, given, warned):
    block = rdmud.detector(small, "rddft", max_active=2, noise_variance=given, vector=True)
    run_link(small, block, 13)
    assert block.threshold == rdmud.auto_threshold(small, "rddft", given, 2)
    assert capfd.readouterr().err.count("dB from the stream's") == warned


def test_a_noise_variance_that_nobody_tells_is_assumed_aloud(small, capfd):
    top, block = gr.top_block(), rdmud.detector(small, "rd-mmse", 2, vector=True)
    top.connect(chip_source(np.ones(310)), rdmud.correlator_bank(small, vector=True), block)
    top.run()
    assert capfd.readouterr().err.count("assuming 0.005") == 1


def test_after_a_synchroniser_the_detector_follows_its_estimate(design):
    top = gr.top_block()
    receiver = rdmud.receiver(design, threshold="auto", max_active=2, verbose=False)
    radio = (
        rdmud.transmitter(design, peak=None),
        blocks.multiply_const_cc(10),
        rdmud.channel(design, -2),
    )
    top.connect(
        rdmud.cdma_source(design),
        *radio,
        blocks.head(8, 400 * 4092),
        receiver,
        blocks.null_sink(100),
    )
    top.run()
    right = rdmud.auto_threshold(design, "rddft", 10**-1.8, 2)
    assert receiver.detector.threshold == pytest.approx(right, abs=0.02)


@pytest.mark.parametrize(("scale", "said"), [(0.1, "at 0.1"), (10, "at 1"), (1, None)])
def test_a_signal_at_the_wrong_level_is_told_as_that(design, scale, said):
    warning = run_link(design, rdmud.rddf_detector(design, vector=True), scale=scale).warning
    assert warning is said is None or (said in warning and "times the design's level" in warning)


@pytest.mark.parametrize(("snr_db", "active"), [(-10, 2), (0, 6), (10, 1), (30, 20)])
def test_noise_and_overload_are_not_taken_for_a_wrong_level(design, capfd, snr_db, active):
    run_link(design, rdmud.rddf_detector(design, active, vector=True), snr_db, active=active)
    assert "design's level" not in capfd.readouterr().err


def test_a_sweep_says_when_it_hides_the_levels():
    channels = rdmud.UserChannels(phase=False, spread_db=10)
    with pytest.warns(UserWarning, match="levels are hidden from rddf,"):
        rdmud.sweep(method=["rdd", "rddf"], channels=channels, max_trials=100, workers=1)


class Pacer(gr.basic_block):
    """Passes symbols on only as fast as it reads their decisions, however busy the machine is."""

    def __init__(self):
        super().__init__("pacer", [np.complex64], [np.complex64])
        self.message_port_register_in(pmt.intern("in"))
        self.set_msg_handler(pmt.intern("in"), self.read)
        self.decisions = 0

    def read(self, message):
        self.decisions += 1

    def general_work(self, inputs, outputs):
        allowed = 31 * (self.decisions + 200) - self.nitems_written(0)
        count = min(len(inputs[0]), len(outputs[0]), allowed)
        outputs[0][:count] = inputs[0][:count]
        self.consume_each(count)
        return count


@pytest.mark.parametrize("kept", [False, True])
def test_decisions_that_pile_up_are_announced(small, capfd, monkeypatch, kept):
    monkeypatch.setattr("gnuradio.rdmud.blocks.receiving.detector_messages._WATCHED_EVERY", 10)
    top, block, pacer = gr.top_block(), rdmud.rdd_detector(small, vector=True), Pacer()
    bank = rdmud.correlator_bank(small, vector=True)
    top.connect(chip_source(np.ones(31 * 1500)), pacer, bank, block)
    top.msg_connect(block, "decisions", pacer, "in")
    if kept:
        top.msg_connect(block, "decisions", blocks.message_debug(), "store")
    top.run()
    assert capfd.readouterr().err.count("1000 messages from the port decisions") == kept


def stepped_by(design, steps, action):
    """A gain, and then a Channel at 20 dB. `action` gets the two and each step."""
    top, source, gain = gr.top_block(), rdmud.cdma_source(design), blocks.multiply_const_cc(1)
    curve = rdmud.ber_curve(design, steps, max_symbols=500, settle=0.05, finish=True)
    channel, bank = rdmud.channel(design, 20), rdmud.correlator_bank(design, vector=True)
    top.connect(source, gain, channel, bank, rdmud.rdd_detector(design, vector=True), (curve, 1))
    top.connect((source, 1), curve)
    variable = blocks.msg_pair_to_var(lambda step: action(gain, channel, step))
    top.msg_connect(curve, "step", variable, "inpair")
    top.run()
    assert curve.error is None
    return [point.snr_db for point in curve.points]


@pytest.mark.parametrize("steps", [[16, 20, 24], [20, 16]])
def test_steps_that_leave_the_channel_alone_are_the_axis(small, monkeypatch, steps):
    monkeypatch.setattr("gnuradio.rdmud.blocks.measuring.stepping._FIRST_ANSWER", 0.1)
    assert stepped_by(small, steps, lambda gain, _, db: gain.set_k(10 ** (db / 20 - 1))) == steps


def test_a_step_that_is_rounded_on_its_way_is_drawn_where_it_arrived(small, monkeypatch):
    monkeypatch.setattr("gnuradio.rdmud.blocks.measuring.stepping._FIRST_ANSWER", 0.3)

    def rounded(gain, channel, snr_db):
        channel.set_noise_variance(round(10 ** (-snr_db / 10), 4))

    assert stepped_by(small, [20, 24, 35], rounded) == pytest.approx([20, 23.979, 35.229], abs=1e-3)


@pytest.mark.parametrize(("steps", "counted"), [([25], [True]), ([-30, -31], [False, False])])
def test_a_curve_steps_and_ends_before_any_lock(monkeypatch, steps, counted):
    if not any(counted):
        monkeypatch.setattr("gnuradio.rdmud.blocks.measuring.stepping._PATIENCE", 0.1)
    design = rdmud.Design(20, 8, code_length=127)
    curve = rdmud.ber_curve(design, steps, max_symbols=200, settle=0, finish=True)
    top, channel = gr.top_block(), rdmud.channel(design, -30)
    receiver = rdmud.receiver(design, 4e5, max_offset=500, verbose=False)
    top.connect(rdmud.cdma_source(design), rdmud.transmitter(design, peak=None), channel, receiver)
    top.connect(receiver, (curve, 1))
    top.connect((receiver, 1), curve)
    top.msg_connect(curve, "step", channel, "level")
    top.run()
    assert [point.counts.symbols > 0 for point in curve.points] == counted


@pytest.mark.parametrize("given", [None, 0.005])
@pytest.mark.parametrize("gain_db", [-20, -6, 20])
def test_a_gain_after_the_channel_does_not_mislead_the_detector(design, capfd, gain_db, given):
    top, source, gain = gr.top_block(), rdmud.cdma_source(design), 10 ** (gain_db / 20)
    before, after = blocks.multiply_const_cc(1 / gain), blocks.multiply_const_cc(gain)
    block = rdmud.detector(design, "search", max_active=4, noise_variance=given, vector=True)
    bank, sink = rdmud.correlator_bank(design, vector=True), rdmud.ber_sink(design, max_symbols=300)
    top.connect(source, before, rdmud.channel(design, 23 + gain_db), after, bank, block, (sink, 1))
    top.connect((source, 1), sink)
    top.run()
    assert sink.counts().symbol_errors <= 3 and "warning" not in capfd.readouterr().err


@pytest.mark.parametrize("method", ["search", "rddft"])
def test_a_signal_too_weak_to_be_decided_is_told_as_that(design, method):
    block = rdmud.detector(design, method, max_active=2, vector=True)
    said = re.search(r"at (\S+) times the design's", run_link(design, block, 25, scale=0.1).warning)
    assert float(said[1]) == pytest.approx(0.1, rel=0.05)


@pytest.mark.parametrize(("snr_db", "active"), [(-10, 2), (10, 0), (15, 4), (60, 4), (30, 20)])
def test_a_true_level_is_followed_as_it_is(design, capfd, snr_db, active):
    run_link(design, rdmud.detector(design, "rd-mmse", active, vector=True), snr_db, active=active)
    said = capfd.readouterr().err
    assert "times the" not in said
