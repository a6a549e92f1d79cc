"""The simulated Path, against formulas and through the Receiver."""

import numpy as np
import pytest
from gnuradio import blocks, gr, rdmud
from gnuradio.rdmud.signals.fading import Fading

from support.flowgraphs import chip_source

RATE = 4e6


def through(path, samples, most=10**7):
    top, sink = gr.top_block(), blocks.vector_sink_c()
    top.connect(chip_source(samples), path, sink)
    top.run(most)
    assert path.error is None
    return np.array(sink.data())


def tones(times, per_chip):
    """Spread evenly over the chip rate, and known between the samples too."""
    cycles = np.linspace(-0.5, 0.5, 9) / per_chip
    return np.exp(1j * (2 * np.pi * np.outer(times, cycles) + np.arange(9) ** 2)).sum(axis=1)


def error_db(found, wanted):
    return 20 * np.log10(np.linalg.norm(found - wanted) / np.linalg.norm(wanted))


@pytest.mark.parametrize("delay", [0, 7, 50_000])
def test_a_whole_delay_is_exact_and_loses_nothing(delay):
    samples = tones(np.arange(40_000), 4).astype(np.complex64)
    found = through(rdmud.path(RATE, delay=delay / RATE), samples)
    np.testing.assert_array_equal(found, np.pad(samples, (delay, 0)))


@pytest.mark.parametrize(("per_chip", "most"), [(2, 10**7), (4, 333)])
def test_level_delay_carrier_and_echoes(per_chip, most):
    path = rdmud.path(RATE, delay=0.4 / RATE, echoes=[(9.3 / RATE, -20)])
    path.set_level_db(-40)
    path.set_frequency_offset(-12_345)
    n = np.arange(40_000)
    wanted = tones(n - 0.4, per_chip) + 0.1 * tones(n - 9.7, per_chip)
    wanted *= 0.01 * np.exp(-2j * np.pi * 12_345 * n / RATE)
    found = through(path, tones(n, per_chip), most)
    assert error_db(found[20:39_980], wanted[20:39_980]) < -55


@pytest.mark.parametrize(("per_chip", "ppm"), [(2, 50), (4, -50), (4, 0.3), (4, 1000), (2, -1000)])
def test_the_clock_is_exact_and_adds_no_delay(per_chip, ppm):
    found = through(rdmud.path(RATE, clock_ppm=ppm), tones(np.arange(200_000), per_chip))
    n = np.arange(20, 197_000, 7)
    assert error_db(found[n], tones(n / (1 + ppm * 1e-6), per_chip)) < -55


@pytest.mark.parametrize("first", [0, 4 * 10**6 * 86_400])
def test_fading_has_clarkes_statistics_even_after_a_day(first):
    fading = Fading(10 / RATE, 0, np.random.default_rng(1))
    gains = np.concatenate([fading.gains(first + 40_000 * n, 1) for n in range(5000)])
    power = np.abs(gains) ** 2
    assert power.mean() == pytest.approx(1, abs=0.05)
    assert (power < 0.1).mean() == pytest.approx(1 - np.exp(-0.1), abs=0.02)
    for lag in (1, 2, 4, 6):  # in tenths of a Doppler cycle
        bessel = np.cos(0.2 * np.pi * lag * np.cos(np.pi * np.arange(64) / 64)).mean()
        assert np.mean(gains[lag:] * gains[:-lag].conj()) == pytest.approx(bessel, abs=0.06)


def test_each_path_fades_on_its_own_whatever_the_buffers():
    def gains(seed, most):
        path = rdmud.path(1000, echoes=[(1e-3, -6)], doppler=1, rician_k=3, seed=seed)
        return through(path, np.tile([1, 0], 100_000), most)[:-1].reshape(-1, 2).T

    direct, echo = gains(1, 10**7)
    assert np.mean(np.abs([direct, echo]) ** 2, axis=1) == pytest.approx([1, 0.25], rel=0.05)
    assert [direct.mean(), echo.mean()] == pytest.approx([0.75**0.5, 0], abs=0.04)
    assert abs(np.corrcoef(direct, echo)[0, 1]) < 0.15
    np.testing.assert_allclose(gains(1, 999)[0], direct, atol=1e-5)
    assert abs(np.corrcoef(direct, gains(2, 10**7)[0])[0, 1]) < 0.15


@pytest.mark.parametrize(("per_chip", "hertz", "ppm"), [(4, 9e3, -40), (2, -21e3, 25)])
def test_the_receiver_reports_the_settings(per_chip, hertz, ppm):
    design, rate = rdmud.Design(users=20, correlators=8, code_length=511), per_chip * 1e6
    top, receiver = gr.top_block(), rdmud.receiver(design, rate, per_chip)
    top.connect(
        rdmud.cdma_source(design),
        blocks.head(8, 800 * 511),
        rdmud.transmitter(design, per_chip, peak=None),
        rdmud.path(rate, -6, delay=1.7e-6, frequency_offset=hertz, clock_ppm=ppm),
        rdmud.channel(design, 36),
        receiver,
        blocks.null_sink(design.users),
    )
    top.run()
    assert receiver.status.frequency_offset == pytest.approx(hertz, abs=10)
    assert receiver.status.clock_ppm == pytest.approx(ppm, abs=1)
    assert receiver.status.gain_db == pytest.approx(-6, abs=0.3)


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("sample_rate", 0),
        ("level_db", float("nan")),
        ("delay", -1),
        ("frequency_offset", 3e6),
        ("clock_ppm", 1e6),
        ("echoes", (1e-6, -3)),
        ("echoes", [(-1, -3)]),
        ("doppler", 5e3),
        ("rician_k", -1),
        ("antennas", 17),
        ("seed", -1),
    ],
)
def test_bad_settings_are_named(name, value):
    with pytest.raises(ValueError, match=f"{name} must .* got"):
        rdmud.path(**{"sample_rate": RATE, name: value})
