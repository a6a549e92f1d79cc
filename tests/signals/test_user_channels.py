import numpy as np
import pytest
from gnuradio import blocks, gr, rdmud
from scipy import stats

from support.binomial import ALPHA, assert_rate, assert_same_rate
from support.commands import in_process
from support.flowgraphs import connect_bank, heard, listen, symbol_sink, symbols_in


def test_the_draws_have_the_stated_distributions():
    draws, users = np.arange(200)[:, None], np.arange(50)
    gains, offsets = rdmud.UserChannels(spread_db=20, offset=0.02).draw(1, draws, users)
    faded = rdmud.UserChannels(phase=False, rayleigh=True).draw(1, draws, users)[0]
    assert not faded.imag.any()
    for values, law in [
        (np.angle(gains), stats.uniform(-np.pi, 2 * np.pi)),
        (20 * np.log10(abs(gains)), stats.uniform(0, 20)),
        (offsets, stats.uniform(-0.02, 0.04)),
        (faded.real**2, stats.expon()),
    ]:
        assert stats.kstest(values.ravel(), law.cdf).pvalue > ALPHA


@pytest.mark.parametrize("hold", [1, 50])
@pytest.mark.parametrize("most", [100, 10**6])
def test_the_source_gives_each_user_a_turning_carrier(small, hold, most):
    channels = rdmud.UserChannels(spread_db=10, offset=0.1)
    source = rdmud.cdma_source(small, 3, seed=4, hold=hold, channels=channels)
    top, chips = gr.top_block(), blocks.vector_sink_c()
    top.connect(source, blocks.head(8, 31 * 170), chips)
    top.run(most)
    sent, time = source.traffic.symbols(0, 170), np.arange(170)[:, None, None]
    draws, within = divmod(time, hold) if hold > 1 else (0, time)
    gains, offsets = channels.draw(4, draws, np.arange(20)[:, None])
    carriers = gains * np.exp(2j * np.pi * offsets * (within + (np.arange(31) - 15) / 31))
    expected = np.sum(sent[..., None] * small.signatures * carriers, axis=1)
    np.testing.assert_allclose(chips.data(), expected.ravel(), atol=1e-5)


def blind_link(design, channels, snr_db, sink):
    source = rdmud.cdma_source(design, 4, hold=128, channels=channels)
    top, bank = gr.top_block(), rdmud.correlator_bank(design, quadrature=True)
    detector = rdmud.detector(design, "blind")
    top.connect(source, rdmud.channel(design, snr_db), bank)
    connect_bank(top, bank, detector)
    top.connect((source, 1), (sink, 0))
    top.connect(detector, (sink, 1))
    return top, detector


def test_a_flowgraph_and_a_sweep_agree():
    design, channels = rdmud.Design(code_length=127), rdmud.UserChannels(spread_db=3, offset=0.02)
    sink = rdmud.ber_sink(design, max_symbols=40_000)
    blind_link(design, channels, 14, sink)[0].run()
    limits = {"max_errors": 10**6, "max_trials": 40_000, "workers": 1}
    swept = rdmud.sweep(
        active=4, snr_db=14, method="blind", design=design, channels=channels, **limits
    )[0].counts
    assert swept.symbol_errors > 400 and sink.warning is None
    assert_same_rate(sink.counts().symbol_errors, 40_000, swept.symbol_errors, swept.symbols)


@pytest.mark.parametrize("most", [5, 300, 10**6])
def test_the_ber_sink_settles_the_signs_whatever_the_buffers(most):
    design = rdmud.Design(code_length=127)
    sink, decided = rdmud.ber_sink(design, max_symbols=1500), symbol_sink(design)
    top, detector = blind_link(design, rdmud.UserChannels(offset=0.02), 15, sink)
    top.connect(detector, blocks.head(100, 1536), decided)
    top.connect(sink, blocks.null_sink(4))
    store = listen(top, detector, "frames")
    top.run(most)
    sent, decided = rdmud.Traffic(100, 4, hold=128).symbols(0, 1536), symbols_in(decided, design)
    assert 0.3 < rdmud.count_errors(sent, decided).ber.value < 0.7
    agreements = (sent * decided).reshape(-1, 128, 100).sum(axis=1)
    settled = decided * np.repeat(np.where(agreements < 0, -1, 1), 128, axis=0)
    assert sink.counts() == rdmud.count_errors(sent[:1500], settled[:1500])
    assert 0 < sink.counts().flips < 150
    assert len(heard(store)[0]["phases"]) == len(heard(store)[0]["offsets"]) == 4


def test_rayleigh_fading_gives_the_textbook_error_rate():
    channels = rdmud.UserChannels(phase=False, rayleigh=True)
    limits = {"max_errors": 10**6, "max_trials": 50_000, "workers": 1}
    (point,) = rdmud.sweep(1, 1, 1, 13, method="rdd", channels=channels, **limits)
    ebn0 = 10**1.3 / 2
    assert_rate(point.counts.bit_errors, 50_000, (1 - np.sqrt(ebn0 / (1 + ebn0))) / 2)


def test_on_the_command_line_only_blind_follows_the_phases(tmp_path):
    table = tmp_path / "r.csv"
    flags = "--method joint,blind --random-phase --offset 0.02 --max-trials 5120 --workers 1"
    assert in_process("sweep", *flags.split(), "-o", table).returncode == 0
    joint, blind = np.genfromtxt(table, delimiter=",", names=True)
    assert joint["pe"] > 0.5 and blind["pe"] == 0 and blind["offset"] == 0.02


@pytest.mark.parametrize("bad", [{"spread_db": -1}, {"offset": 0.6}, {"phase": "yes"}])
def test_bad_values_are_named(bad, small):
    with pytest.raises(ValueError, match=f"{next(iter(bad))} must be"):
        rdmud.UserChannels(**bad)
    with pytest.raises(ValueError, match="channels must be"):
        rdmud.cdma_source(small, channels=bad)
