import pytest
from gnuradio import rdmud


@pytest.mark.parametrize("seed", range(3))
def test_blind_finds_no_user_in_100_000_silent_frames(seed):
    (point,) = rdmud.sweep(
        active=0, method="blind", max_active=16, max_trials=128 * 100_000, seed=seed
    )
    assert point.counts.symbols == 128 * 100_000 and point.counts.false_alarms == 0
