import numpy as np
import pytest
from gnuradio import blocks, gr, rdmud
from gnuradio.rdmud.signals.quantising import best_step

from support.binomial import assert_same_rate
from support.flowgraphs import connect_bank, tag

# J. Max, "Quantizing for minimum distortion", IRE Trans. Inf. Theory, 1960, table II.
MAX_STEPS = {1: 1.596, 2: 0.9957, 3: 0.5860, 4: 0.3352, 5: 0.1881}
MAX_ERRORS = {1: 0.3634, 2: 0.1188, 3: 0.03744, 4: 0.01154, 5: 0.003490}
COMPLEX = rdmud.Design(matrix=np.exp(2j * np.pi * np.outer([1, 5, 12, 31], range(100)) / 100))


def gaussian(symbols, rms=1.0, seed=0):
    values = np.random.default_rng(seed).normal(0, rms, (symbols, 8))
    return values.astype(np.float32).view(np.complex64)


def quantised(y, block, tags=(), most=10**7):
    top, sink = gr.top_block(), blocks.vector_sink_c(y.shape[1])
    top.connect(blocks.vector_source_c(y.ravel(), False, y.shape[1], list(tags)), block, sink)
    top.run(most)
    assert [found.offset for found in sink.tags()] == [given.offset for given in tags]
    return np.array(sink.data(), np.complex64).reshape(y.shape)


@pytest.mark.parametrize("bits", MAX_STEPS)
def test_the_step_and_the_distortion_are_the_textbooks(bits):
    assert best_step(bits) == pytest.approx(MAX_STEPS[bits], rel=1e-3)
    y = gaussian(20_000, 7.0)
    out = quantised(y, rdmud.quantiser(COMPLEX, bits, vector=True)).view(np.float32)
    assert len(np.unique(out)) == 2**bits
    assert np.mean((out - y.view(np.float32)) ** 2) / 49 == pytest.approx(MAX_ERRORS[bits], 0.04)


def test_the_step_follows_the_power_alike_at_any_buffer_size():
    y = np.vstack([gaussian(700), gaussian(900, 10, 1), gaussian(100, 0.1, 2)])
    y[5, 0], tags = np.nan, [tag(1600, "rdmud_level", {})]
    outs = [quantised(y, rdmud.quantiser(COMPLEX, vector=True), tags, n) for n in (1, 100, 10**7)]
    assert all(np.array_equal(out, outs[0], equal_nan=True) for out in outs)
    assert np.isnan(outs[0]).sum() == 1
    for rows, rms in ((slice(6, 700), 1), (slice(1100, 1600), 10), (slice(1600, None), 0.1)):
        assert outs[0][rows].real.max() == pytest.approx(3.5 * MAX_STEPS[3] * rms, rel=0.1)


def test_a_fixed_range_stays():
    block = rdmud.quantiser(COMPLEX, 1, rms=2, vector=True)
    y = gaussian(600, 50)
    assert np.allclose(quantised(y, block).real, 1.596 * np.sign(y.real), rtol=1e-3)
    assert block.step == pytest.approx(2 * 1.596, rel=1e-3)


@pytest.mark.parametrize("both_rails", [False, True])
def test_a_real_correlator_has_one_converter_unless_it_takes_both_rails(both_rails):
    y = gaussian(600) if both_rails else gaussian(600).real.astype(np.complex64)
    block = rdmud.quantiser(rdmud.Design(4, matrix="matched"), 2, vector=True)
    assert len(np.unique(quantised(y, block).imag)) == (4 if both_rails else 1)
    assert block.step == pytest.approx(MAX_STEPS[2], rel=0.08)


@pytest.mark.parametrize(("bits", "pe"), [(1, 0.39), (2, 0.043), (3, 0.017), (6, 0.0105)])
def test_the_error_rate_is_that_of_an_independent_simulation(design, bits, pe):
    top, source, bank = gr.top_block(), rdmud.cdma_source(design), rdmud.correlator_bank(design)
    block, detector = rdmud.quantiser(design, bits), rdmud.rddf_detector(design)
    errors = rdmud.ber_sink(design, max_symbols=20_000)
    top.connect(source, rdmud.channel(design, 20), bank)
    connect_bank(top, bank, block)
    connect_bank(top, block, detector)
    top.connect((source, 1), (errors, 0))
    top.connect(detector, (errors, 1))
    top.run()
    assert_same_rate(errors.counts().symbol_errors, 20_000, round(pe * 60_000), 60_000)


@pytest.mark.parametrize("settings", [{"bits": 0}, {"bits": 17}, {"bits": 2.5}, {"rms": 0}])
def test_bad_settings_are_named(design, settings):
    with pytest.raises(ValueError, match=next(iter(settings))):
        rdmud.quantiser(design, **settings)
