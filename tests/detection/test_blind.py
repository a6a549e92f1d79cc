import numpy as np
import pytest
from gnuradio import rdmud
from scipy.stats import norm

from support import phased, plain
from support.binomial import assert_rate


def blind_counts(design, sent, y, active=None, length=128):
    decided = rdmud.detect(design, y, "blind", active, frame_length=length)
    return rdmud.count_errors(sent, decided, settle_signs=length)


@pytest.mark.parametrize("seed", range(4))
def test_the_bank_on_both_rails_is_the_filters_on_complex_chips(seed, instruction_set):
    designs = [rdmud.Design(40, 7, code_length=63, matrix="gaussian"), plain.random_design(seed)]
    design, rng = designs[seed > 0], np.random.default_rng(seed)
    for symbols in (0, 1, 7, 8, 27):
        chips = rng.normal(size=(symbols, design.code_length, 2)) @ [1, 1j]
        y = design.correlate(chips, quadrature=True)
        np.testing.assert_allclose(y, chips @ design.filters.T, atol=2e-4)
        np.testing.assert_allclose(
            design.correlate(chips), chips.real @ design.filters.T, atol=2e-4
        )


@pytest.mark.parametrize(
    ("active", "snr_db", "spread_db", "most"),
    [(4, 18, 0, 0.005), (8, 20, 20, 0.001), (12, 22, 10, 0.003)],
)
def test_the_promised_error_rates(design, active, snr_db, spread_db, most):
    sent, y, _, _ = phased.frames(design, 600, active, snr_db, spread_db)
    counts = blind_counts(design, sent, y)
    assert counts.support_errors == 0  # so no frame failed whole, and the symbols are independent
    assert rdmud.Rate(counts.symbol_errors, counts.symbols).interval()[1] <= most


def test_strong_neighbours_cost_a_user_nothing(design):
    """The weakest of six does as well as BPSK alone, told its phase. Least squares would not."""
    sent, y, gains, _ = phased.frames(design, 500, 6, 15.5, 25, seed=1)
    weakest = np.repeat(np.isclose(abs(gains), 1), 128, axis=0)
    decided = rdmud.detect(design, y, "blind")
    counts = rdmud.count_errors(sent * weakest, decided * weakest, settle_signs=128)
    energy = np.mean(np.sum(abs(phased.whitened_columns(design)[0]) ** 2, axis=0))
    assert_rate(counts.bit_errors, counts.bits, norm.sf(np.sqrt(energy * 10**1.55)))


def test_it_is_within_half_a_decibel_of_covariance_maximum_likelihood(design):
    """The peer is told the noise, and has a threshold for about one false alarm in 10^6.

    That is a hundred times our false alarms. `./run bench activity` shows the curves.
    """
    _, y, gains, _ = phased.frames(design, 500, 4, 9.5)
    theirs = phased.covariance_ml(design, y, 9.5) > 8
    assert not theirs[gains == 0].any() and np.mean(~theirs[gains != 0]) > 0.01
    _, y, gains, _ = phased.frames(design, 500, 4, 10)
    ours = rdmud.estimate_frames(design, y, method="blind").amplitudes > 0
    assert not ours[gains == 0].any() and np.mean(~ours[gains != 0]) <= 0.01


def test_silent_frames_give_no_user(design):
    """tests/long has the full 100,000."""
    (point,) = rdmud.sweep(
        active=0, method="blind", max_active=16, max_trials=128 * 10_000, workers=1
    )
    assert point.counts.symbols == 128 * 10_000 and point.counts.false_alarms == 0


@pytest.mark.parametrize("length", [64, 128, 1000])
def test_gains_offsets_and_noise_are_found(design, length, instruction_set):
    _, y, gains, offsets = phased.frames(design, 12, 5, 25, 12, offset=0.03, length=length)
    found = rdmud.estimate_frames(design, y, frame_length=length, method="blind")
    deviation = np.sqrt(10**-2.5 / 0.18 / length)
    error = np.minimum(abs(found.gains - gains), abs(found.gains + gains))
    assert error.max() < 5 * deviation + 0.01 * abs(gains).max()
    bound = np.sqrt(12) * deviation / (2 * np.pi * length)  # Cramer and Rao's
    assert abs(found.offsets - offsets).max() < 5 * bound
    np.testing.assert_allclose(found.noise_variance, 10**-2.5, rtol=5 * np.sqrt(2 / (26 * length)))


@pytest.mark.parametrize("seed", range(6))
def test_without_noise_any_design_is_decided_exactly(seed, instruction_set):
    design, length = plain.random_design(seed, correlators=9), [17, 64, 128][seed % 3]
    active = 1 + seed % 3
    sent, y, _, _ = phased.frames(design, 5, active, 200, 15, seed, length=length)
    for told in (None, active):
        assert blind_counts(design, sent, y, told, length).symbol_errors == 0


def test_users_in_phase_come_out_with_their_right_signs():
    design = plain.random_design(3, correlators=9)
    sent = rdmud.Traffic(design.users, 3, hold=128).symbols(0, 1000)
    y = design.correlate(design.spread(sent), quadrature=True)
    y[200] = np.nan
    sent[200] = 0
    assert np.array_equal(rdmud.detect(design, y, "blind"), sent)


@pytest.mark.parametrize("snr_db", [20, 30, 45])
def test_a_strong_user_who_is_off_time_is_not_taken_for_others(design, snr_db):
    """A quarter of each chip lies on the next, which no column describes."""
    channels, traffic = (
        rdmud.UserChannels(spread_db=20, offset=0.02),
        rdmud.Traffic(100, 4, hold=128),
    )
    sent = traffic.symbols(0, 128 * 30)
    chips = channels.spread(design.waveforms, sent, 0, 128, 0)
    chips += np.roll(chips, 1) / 4
    noise = np.random.default_rng(0).standard_normal((len(sent), 2046), np.float32)
    y = design.correlate(chips + noise.view(np.complex64) * 10 ** (-snr_db / 20), quadrature=True)
    counts = blind_counts(design, sent, y)
    assert counts.support_errors == 0 and counts.symbol_errors <= 2


@pytest.mark.parametrize(
    ("settings", "message"),
    [({"active": 19}, "active must be .* 0 to 18"), ({"max_active": 18}, "max_active .* 0 to 17")],
)
def test_more_users_than_correlators_are_refused(design, settings, message):
    with pytest.raises(ValueError, match=message):
        rdmud.detect(design, np.zeros((1, 18)), "blind", **settings)


def test_the_planner_finds_its_size():
    channels = rdmud.UserChannels(offset=0.02)
    (found,) = rdmud.plan(30, 3, 17, 0.02, "blind", channels=channels, workers=1)
    # Three users' BPSK at M / N of their energy needs M >= 4.
    assert 4 <= found.correlators <= 8 and 0 < found.snr_cost_db < 5
