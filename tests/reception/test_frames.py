import itertools

import numpy as np
import pytest
from gnuradio import rdmud
from gnuradio.rdmud.reception.frames import gather

from support.flowgraphs import decide, tag


def broken_counts(rng):
    """With gaps, and jumps back as when a transmitter restarts."""
    steps = rng.choice([1, 2, 9, -3, 0, -40], 200, p=[0.9, 0.02, 0.02, 0.02, 0.02, 0.02])
    return 10**4 + np.cumsum(steps)


@pytest.mark.parametrize("seed", range(20))
def test_frames_are_those_of_a_plain_loop_however_the_symbols_come(seed):
    rng = np.random.default_rng(seed)
    counts, length = broken_counts(rng), int(rng.choice([1, 4, 16]))
    expected = []
    for before, count in itertools.pairwise([-1, *counts]):
        if count // length != before // length or count <= before:
            expected.append([None] * length)
        expected[-1][count % length] = count

    got, taken, arrived = [], 0, 0
    while taken < len(counts):
        arrived = min(arrived + rng.integers(30), len(counts))
        waiting = counts[taken:arrived]
        framing = gather(waiting, length, arrived == len(counts), rng.integers(1, 4))
        rows = framing.padded(waiting.astype(float))
        assert np.array_equal(framing.unpadded(rows), waiting[: framing.symbols])
        assert np.array_equal(np.nanmin(rows.reshape(-1, length), 1) // length, framing.numbers)
        got += np.where(np.isnan(rows), None, rows).reshape(-1, length).tolist()
        taken += framing.symbols
    assert got == expected


@pytest.mark.parametrize("most", [7, 10**6])
def test_a_frame_with_a_gap_is_decided_as_one(design, most):
    """Its first three symbols alone would not show the users."""
    sent = rdmud.Traffic(100, 3, hold=128).symbols(0, 256)
    chips = design.spread(sent) + np.random.default_rng(0).normal(0, 0.2, (256, 1023))
    kept, block = np.r_[0:3, 20:256], rdmud.detector(design, "joint")
    decided, _ = decide(design, chips[kept], block, [tag(3 * 1023, "rdmud_index", 20)], most=most)
    assert np.array_equal(decided != 0, sent[kept] != 0) and block.invalid_symbols == 0
