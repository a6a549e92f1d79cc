import numpy as np
import pytest
from gnuradio import blocks, fec, gr, rdmud
from scipy.special import expit

from support import phased, plain
from support.flowgraphs import chip_source, connect_bank


def assert_calibrated(llrs, sent):
    """In each range of ratios, the errors are those that the ratios predict.

    The amplitude and the noise are estimated from 128 symbols, which the 10% allows for.
    """
    sizes, wrong = abs(llrs[llrs != 0]), (llrs * sent)[llrs != 0] < 0
    for low, high in [(0, 0.5), (0.5, 1), (1, 2), (2, 3), (3, 4.5), (4.5, 1e4)]:
        chosen = (sizes >= low) & (sizes < high)
        predicted = expit(-sizes[chosen]).sum()
        assert predicted > 10
        assert abs(wrong[chosen].sum() - predicted) < 4 * np.sqrt(predicted) + 0.1 * predicted


@pytest.mark.parametrize(("active", "snr_db"), [(4, 8.5), (12, 12)])
def test_joint_is_calibrated(active, snr_db):
    design = rdmud.Design(code_length=127, gains=np.resize([1, -1.3], 100))
    sent = rdmud.Traffic(100, active, hold=128).symbols(0, 128 * 200)
    y = plain.receive(design, sent, 10 ** (-snr_db / 10))
    llrs = rdmud.detect(design, y, "joint", soft=True)
    assert llrs.dtype == np.float32 and np.array_equal(
        np.sign(llrs), rdmud.detect(design, y, "joint")
    )
    assert_calibrated(llrs, sent)


@pytest.mark.parametrize(("active", "snr_db"), [(4, 12), (10, 15)])
def test_blind_is_calibrated_but_for_each_frames_sign(design, active, snr_db):
    sent, y, _, _ = phased.frames(design, 200, active, snr_db)
    llrs = rdmud.detect(design, y, "blind", soft=True).reshape(-1, 128, 100)
    llrs *= np.sign(np.sum(llrs * sent.reshape(llrs.shape), axis=1, keepdims=True))
    assert_calibrated(llrs.reshape(sent.shape), sent)


def test_without_noise_the_ratios_stay_finite(small):
    sent = rdmud.Traffic(20, hold=128).symbols(0, 256)
    llrs = rdmud.detect(small, small.correlate(small.spread(sent)), "joint", soft=True)
    assert np.array_equal(llrs, 1e4 * sent)


def convolved(bits):
    """The K=7, rate 1/2 code, from its definition."""
    taps = [[poly >> k & 1 for k in range(7)] for poly in (109, 79)]
    return np.stack([np.convolve(bits, tap)[: len(bits)] % 2 for tap in taps], axis=1).ravel()


def test_a_stock_decoder_takes_the_stream(design):
    """Users 7 and 40 send coded bits at an SNR where one symbol in 25 is wrong."""
    rng, users = np.random.default_rng(0), [7, 40]
    bits = rng.integers(0, 2, (2, 64 * 40))
    sent = rdmud.Traffic(100, [3, 90]).symbols(0, 128 * 40)
    sent[:, users] = np.transpose([2 * convolved(row) - 1 for row in bits])
    chips = design.spread(sent) + rng.normal(0, 10 ** (-9.7 / 20), (len(sent), 1023))
    top, bank = gr.top_block(), rdmud.correlator_bank(design)
    detector = rdmud.detector(design, "joint", soft=users)
    top.connect(chip_source(chips), bank)
    connect_bank(top, bank, detector)
    top.connect(detector, blocks.null_sink(100))
    soft, sinks = blocks.vector_sink_f(), [blocks.vector_sink_b() for _ in users]
    top.connect((detector, 1), soft)
    for port, sink in enumerate(sinks, 1):
        code = fec.cc_decoder.make(64, 7, 2, [109, 79], 0, -1, fec.CC_STREAMING, False)
        decoder = fec.extended_decoder(code, None, None, "11")
        top.connect((detector, port), blocks.multiply_const_ff(0.2), decoder, sink)
    top.run()
    expected = rdmud.detect(design, design.correlate(chips), "joint", soft=True)[:, 7]
    assert np.array_equal(soft.data(), expected) and np.mean(expected * sent[:, 7] < 0) > 0.03
    for row, sink in zip(bits, sinks):
        assert len(sink.data()) >= 64 * 38 and np.array_equal(sink.data(), row[: len(sink.data())])


def test_what_cannot_be_soft_says_so(small):
    y = np.zeros((1, 8))
    with pytest.raises(ValueError, match="need the method joint or blind"):
        rdmud.detect(small, y, "rddf", 2, soft=True)
    with pytest.raises(ValueError, match="no dimension"):
        rdmud.detect(small, y, "blind", 8, soft=True)
    with pytest.raises(ValueError, match="soft must be a list of users, got True"):
        rdmud.detector(small, "joint", soft=True)
    with pytest.raises(ValueError, match="each user in soft .* got 20"):
        rdmud.detector(small, "joint", soft=[20])
    with pytest.raises(ValueError, match="need the method joint or blind"):
        rdmud.detector(small, "joint", 2, soft=[1]).configure("rddf")
