"""The kernels on awkward sizes and arrays. The long checks run this under the sanitizers too."""

import numpy as np
import pytest
from gnuradio import rdmud
from gnuradio.rdmud import _kernels
from gnuradio.rdmud.detection import METHODS
from gnuradio.rdmud.reception.chain import Chain
from gnuradio.rdmud.waveform.air import AirFormat

from support import plain


def misaligned(values):
    moved = np.empty(values.nbytes + 1, np.uint8)[1:].view(values.dtype).reshape(values.shape)
    moved[...] = values
    return moved


def awkward(values):
    frozen = values.copy()
    frozen.flags.writeable = False
    swapped = values.astype(values.dtype.newbyteorder())
    strided = np.repeat(values, 2, axis=1)[:, ::2]
    return [misaligned(values), strided, np.asfortranarray(values), frozen, swapped]


def fixed_threshold(method):
    """For the methods that would otherwise search for one in every call."""
    return {"threshold": 0.5} if method in ("rddt", "rddft") else {}


@pytest.mark.parametrize("users", [1, 2, 15, 16, 17, 31, 32, 33, 47, 48, 64, 65, 66, 100, 128])
def test_dft_designs_of_every_awkward_size(users, instruction_set):
    """From 32 users on, the kernels compute half the statistics; from 64 even ones, a quarter."""
    design = rdmud.Design(
        users, min(users, 7), "random", users + 20, gains=np.linspace(1, 2, users)
    )
    for symbols in (0, 1, 11, 12, 13, 25, 49):
        y = plain.receive(design, rdmud.Traffic(users, 1).symbols(0, symbols), 0.05, symbols)
        for whiten in (False, True):
            expected = plain.greedy(design, y, True, min(users, 3), whiten=whiten)
            assert np.array_equal(
                rdmud.detect(design, y, "rddf", min(users, 3), whiten=whiten), expected
            )


@pytest.mark.parametrize("users", [33, 64, 70])
def test_complex_statistics_use_the_same_symmetries(users, instruction_set):
    design = rdmud.Design(users, 9, "subspace", 40, modulation="qpsk")
    y = np.random.default_rng(users).standard_normal((25, 18), np.float32).view(np.complex64)
    strongest = np.abs(y @ design.matrix.conj()).argsort(axis=1)[:, -5:]
    picked = np.nonzero(rdmud.detect(design, y, "rdd", 5))[1]
    assert np.array_equal(picked, np.sort(strongest).ravel())


@pytest.mark.parametrize("symbols", [0, 1, 29])
def test_awkward_arrays_give_the_same_results(symbols, instruction_set):
    design = rdmud.Design(9, 9, "random", 21, gains=np.linspace(1, 2, 9))
    sent = rdmud.Traffic(9).symbols(0, symbols)
    chips = design.spread(sent).astype(np.complex64)
    y = design.correlate(chips)
    for odd_sent, odd_chips, odd_y in zip(awkward(sent), awkward(chips), awkward(y)):
        assert np.array_equal(design.spread(odd_sent), chips.real)
        assert np.array_equal(design.correlate(odd_chips), y)
        assert rdmud.count_errors(odd_sent, sent).bits == 2 * symbols
        for method in METHODS.keys() - {"mf-single"}:
            told = {"noise_variance": 1e-4, "frame_length": 1, **fixed_threshold(method)}
            got = rdmud.detect(design, odd_y, method, 2, **told)
            assert np.array_equal(got, sent)


@pytest.mark.parametrize("value", [0, 1e-44, 3e38, np.inf, np.nan])
def test_extreme_values_give_legal_decisions(value, instruction_set):
    design = rdmud.Design(33, 33, "random", 40)
    y = np.full((13, 33), value, np.complex64)
    for method in METHODS:
        told = {"noise_variance": 1e-2, "frame_length": 5, **fixed_threshold(method)}
        decided = rdmud.detect(design, y, method, 2, **told)
        assert set(decided.ravel()) <= ({-1, 0, 1} if np.isfinite(value) else {0})


@pytest.mark.parametrize(("length", "per_chip"), [(31, 2), (127, 3), (129, 7)])
def test_the_synchroniser_survives_hostile_samples(length, per_chip, instruction_set):
    air = AirFormat(rdmud.Design(5, 3, "random", length), per_chip)
    chips = np.zeros(300 * length * per_chip, np.complex64)
    chips[::per_chip] = 1j * air.pilot(0, 300 * length)
    clean, rng = (
        np.convolve(chips, air.pulse(per_chip)).astype(np.complex64),
        np.random.default_rng(0),
    )
    chain = Chain(air, per_chip * 1e6, 30e3)
    with np.errstate(all="ignore"):
        for value in (0, 1e-44, 1e19, 3e38, np.inf, np.nan):
            samples = np.concatenate([clean, value * rng.normal(size=20 * len(clean) // 300)])
            for part in np.array_split(misaligned(samples.astype(np.complex64)), 7):
                list(chain.feed(part))
                list(chain.feed(part[:0]))
    assert chain.status.locks == 6


def test_outputs_that_cannot_be_written_in_place_are_refused(small):
    chips = np.zeros((4, 31), np.complex64)
    good = np.zeros((4, 8), np.complex64)
    for ports in [*([odd] for odd in awkward(good)), [good[:3]], [good[0]], [good.astype(complex)]]:
        with pytest.raises(ValueError, match="y "):
            small.bank.correlate(chips, ports)
    with pytest.raises(ValueError, match="not available"):
        _kernels.use_instruction_set("MMX")
