"""Few-bit converters in sweeps and plans."""

import numpy as np
import pytest
from gnuradio import rdmud
from gnuradio.rdmud.simulation import experiment

from support.binomial import assert_same_rate
from support.commands import in_process

# From a separate prototype: the default design, RDDF, K=2, 20 dB and 60,000 symbols.
PROTOTYPE = {1: 0.39, 2: 0.043, 3: 0.017, 4: 0.012, 6: 0.0105, None: 0.0103}


def test_pe_agrees_with_the_prototype():
    limits = {"max_errors": 10**6, "max_trials": 60_000, "workers": 1}
    for point in rdmud.sweep(snr_db=20, adc_bits=list(PROTOTYPE), **limits):
        expected = round(PROTOTYPE[point.adc_bits] * 60_000)
        assert_same_rate(point.counts.symbol_errors, 60_000, expected, 60_000)


def test_a_real_correlator_has_one_converter():
    matrix = np.exp(1j * np.outer([0, 1, 3], np.arange(8)))  # its first row is real
    points = rdmud.sweep(matrix=matrix, method=["rdd", "mf-sic"], adc_bits=3, max_trials=9)
    assert [point.converted_bits for point in points] == [3 * 5, 3 * 8]


@pytest.mark.parametrize("method", ["rddf", "blind"])
@pytest.mark.parametrize(
    "channels",
    [None, rdmud.UserChannels(True, 12, True), rdmud.UserChannels(False, 6, offset=0.05)],
)
def test_the_step_is_for_the_rms_that_the_outputs_have(method, channels, monkeypatch):
    seen = []
    monkeypatch.setattr(experiment, "quantise", lambda y, bits, rms: seen.append((y, rms)) or y)
    design = rdmud.Design(12, 5, code_length=31, gains=np.linspace(1, 3, 12))
    settings = experiment.Settings(frame_length=8)
    experiment.Experiment.of(design, method, 2, 3, 0, settings, channels, 3).run(0, 24_000)
    powers = np.mean(np.vstack([y for y, _ in seen]) ** 2, axis=0)
    assert np.sqrt(powers[powers > 1e-9].mean()) == pytest.approx(seen[0][1], rel=0.04)


def test_a_plan_pays_for_its_converters_and_quotes_no_theory():
    link = {"users": 30, "active": 2, "target": 0.05, "method": "rddf", "workers": 1}
    (ideal,), (coarse,) = rdmud.plan(**link), rdmud.plan(**link, adc_bits=2)
    assert coarse.snr_cost_db > ideal.snr_cost_db + 1
    assert ideal.guarantee is not None and coarse.guarantee is coarse.threshold is None


@pytest.mark.parametrize("command", ["sweep", "plan"])
def test_bad_bits_are_named(command):
    done = in_process(command, "--adc-bits", 0, check=False)
    assert done.returncode == 2 and "adc_bits must be a whole number from 1 to 16" in done.stderr
