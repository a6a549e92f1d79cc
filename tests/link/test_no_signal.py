import numpy as np
import pytest

from support.data import outside
from support.radio import events, receive


@pytest.mark.parametrize("kind", ["noise", "dc", "tone"])
def test_a_minute_without_signal_never_locks(design, kind):
    rng = np.random.default_rng(0)
    pool = rng.standard_normal(2**24, np.float32).view(np.complex64)
    tone = np.exp(2j * np.pi * 3001 * np.arange(10**6) / 10**6).astype(np.complex64)

    def quarter_second():
        noise = pool[rng.integers(2**23 - 10**6) :][: 10**6]
        return {"noise": noise, "dc": 1 + 1e-3 * noise, "tone": tone + 0.01 * noise}[kind]

    seen = events(design, (quarter_second() for _ in range(240)))
    assert len(seen) > 100 and {str(event) for event in seen} == {"no signal"}


def test_silence_and_gps_give_no_lock(design):
    rails = np.fromfile(outside("gps-l1-offair.ci8"), np.int8).astype(np.float32)
    for samples in (rails.view(np.complex64), rails.view(np.complex64).conj(), np.zeros(10**6)):
        got = receive(design, samples)
        assert got.counts.symbols == 0 and {m["state"] for m in got.messages} == {"no signal"}
