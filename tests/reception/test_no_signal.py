import re

import numpy as np
import pytest

from support.data import outside
from support.radio import Radios, receive, states, waveform


@pytest.mark.parametrize("kind", ["noise", "dc", "tone"])
@pytest.mark.parametrize("seconds", [3, pytest.param(60, marks=pytest.mark.long)])
def test_without_signal_it_never_locks(design, kind, seconds):
    rng = np.random.default_rng(0)
    pool = rng.standard_normal(2**24, np.float32).view(np.complex64)
    tone = np.exp(2j * np.pi * 3001 * np.arange(10**6) / 10**6).astype(np.complex64)

    def quarter_second():
        noise = pool[rng.integers(2**23 - 10**6) :][: 10**6]
        return {"noise": noise, "dc": 1 + 1e-3 * noise, "tone": tone + 0.01 * noise}[kind]

    seen = states(design, (quarter_second() for _ in range(4 * seconds)))
    assert len(seen) > 2 * seconds and set(seen) == {"no signal"}


def test_silence_and_gps_give_no_lock(design):
    rails = np.fromfile(outside("gps-l1-offair.ci8"), np.int8).astype(np.float32)
    for samples in (rails.view(np.complex64), rails.view(np.complex64).conj(), np.zeros(10**6)):
        got = receive(design, samples)
        assert got.counts.symbols == 0 and {m["state"] for m in got.messages} == {"no signal"}


def some_noise(level=1.0):
    return level * np.random.default_rng(0).standard_normal(2**21, np.float32).view(np.complex64)


@pytest.mark.parametrize(
    ("make", "said"),
    [
        (lambda x: 0 * x, "all zero"),
        (lambda x: np.nan * x, "NaN"),
        (lambda x: some_noise(0.01), r"only noise.*\(input -37 dBFS\)"),
        (lambda x: some_noise(2).view(np.float32).clip(-1, 1).view(np.complex64), r"clips.* 6\d"),
        (
            lambda x: some_noise() + np.exp(0.5j * np.arange(2**20)),
            r"tones removed at \+318.\d kHz",
        ),
        (Radios(23, offset=40e3), r"pilot .* at \+40 kHz, and max_offset is 30 kHz"),
        (Radios(50, offset=-75e3), r"pilot .* at -75 kHz"),
        (Radios(25, ppm=-2e4), r"chip rate .* as it would at 1.02\d?e\+06 chips"),
    ],
)
def test_no_signal_names_its_likeliest_cause(design, capfd, make, said):
    got = receive(design, make(waveform(design, 250)))
    assert got.status.locks == 0 and re.search(said, str(got.status))
    assert got.messages[-1]["cause"] in capfd.readouterr().err


@pytest.mark.parametrize("offset", [33_333, 40e3, 61e3, -200e3])
def test_the_sidelobes_of_a_strong_pilot_outside_the_search_give_no_lock(design, offset):
    seen = states(design, [Radios(60, offset=offset)(waveform(design, 600, 0))])
    assert set(seen) == {"no signal"}
