"""The stages that only users without a pilot pass through, each alone."""

import numpy as np
import pytest
from gnuradio import rdmud
from gnuradio.rdmud import _kernels
from gnuradio.rdmud.reception import signature_acquisition
from gnuradio.rdmud.reception.bits import BitSynchroniser
from gnuradio.rdmud.reception.demodulation import Frame
from gnuradio.rdmud.reception.front_end import FrontEnd
from gnuradio.rdmud.reception.references import Signature
from gnuradio.rdmud.reception.signature_acquisition import SignatureAcquisition
from gnuradio.rdmud.waveform.air import AirFormat

from support.sky import CHIP_RATE, gps, satellites, sky

RATE = 2.5e6


def gaussian(rng, *shape):
    return rng.standard_normal((*shape, 2), np.float32).view(np.complex64)[..., 0]


@pytest.mark.parametrize(("correlators", "symbols", "delays"), [(1, 1, 1), (3, 5, 17), (8, 24, 62)])
def test_the_kernel_adds_up_each_users_statistic(correlators, symbols, delays, instruction_set):
    rng = np.random.default_rng(delays)
    outputs, columns = gaussian(rng, correlators, symbols, 67), gaussian(rng, 7, correlators)
    plain = np.sum(np.abs(np.einsum("nm,msd->nsd", columns.conj(), outputs)) ** 2, axis=1)
    found = _kernels.cell_energies(outputs, delays, columns)
    assert np.allclose(found, plain[:, :delays], rtol=1e-4)
    with pytest.raises(ValueError, match="too short"):
        _kernels.cell_energies(outputs, 65, columns)


def test_the_bank_and_its_equivalent_codes_give_the_same_cells(monkeypatch):
    air, found = AirFormat(rdmud.Design(20, 8, code_length=127), 2), []
    for terms in (1e9, 1e-9):
        monkeypatch.setattr(signature_acquisition, "_COVARIANCE_TERMS", terms)
        search = SignatureAcquisition(air, 2e6, 1e4)
        samples, at = search.prepare(gaussian(np.random.default_rng(0), search.samples), 0)
        found.append((search.fft_points, search.named_energies(search.spectra(samples, at, 24), 1)))
    assert found[0][0] / found[1][0] == 8 / 20 and np.allclose(found[0][1], found[1][1], rtol=1e-3)


@pytest.mark.parametrize("steady", [0, 0.1, 10])
def test_the_threshold_holds_its_rate_beside_steady_interference(steady):
    """It is a bound, so it may be exceeded less often, but by a user of 0 dB nearly always."""
    rng, rate, trials = np.random.default_rng(0), 0.01, 1000
    cells = gaussian(rng, 32, 1000 + trials)
    cells += np.sqrt(steady, dtype="f") * np.outer(
        np.exp(0.3j * np.arange(32)), gaussian(rng, 2000)
    )

    whitening, means = signature_acquisition._whitening(cells[:, :1000])

    def passes(cell):
        return np.sum(np.abs(whitening @ cell) ** 2) > signature_acquisition._threshold(means, rate)

    assert sum(map(passes, cells[:, 1000:].T)) <= rate * trials
    users = cells[:, 1000:1100].T + rng.choice([-1.6, 1.6], (100, 32))
    assert sum(map(passes, users)) > 90


def disturbed(kind, seed):
    """The samples, and the user who is there. It is not subtracted, which is the worst case."""
    rng, senders = np.random.default_rng(seed), satellites(seed, [80] * (kind == "strong"))
    samples = sky(senders, 0.16, RATE, seed)
    for _ in range(4 * (kind == "tones")):
        turn = 2j * np.pi * rng.uniform(-0.2, 0.2) * np.arange(len(samples))
        samples += (10 ** rng.uniform(-1.5, 1) * np.exp(turn)).astype(np.complex64)
    return samples, {sender.user for sender in senders}


@pytest.mark.parametrize("kind", ["noise", "tones", "strong"])
@pytest.mark.parametrize("searches", [1, pytest.param(100, marks=pytest.mark.long)])
def test_no_false_user(kind, searches):
    banks = [
        SignatureAcquisition(AirFormat(gps(m), RATE / CHIP_RATE), RATE, 4.5e3) for m in (8, 32)
    ]
    for seed in range(searches):
        search, (samples, there) = banks[seed % 2], disturbed(kind, seed)
        (front_end := FrontEnd(search.air, RATE, 0)).add(samples)
        samples = front_end.between(0, front_end.end)
        proposed = search.propose(samples, 0)
        found = {u for u, hz in proposed if search.confirm(samples, Signature(search.air, u), hz)}
        assert found == there, seed


def bits_from(soft, size, present=None):
    """Each run's first symbol time, and its bits."""
    synchroniser, runs = BitSynchroniser(size), []
    present = np.ones(len(soft), bool) if present is None else present
    for number, first in enumerate(range(0, len(soft), 128)):
        there = present[first : first + 128]
        if there.any():
            values = (soft[first : first + 128] * there)[:, None]
            synchroniser.add(Frame(number, float(first), there, values, np.ones(1), 1, False), 1)
            runs += synchroniser.take(ended=False)
    return runs + synchroniser.take(ended=True)


@pytest.mark.parametrize("seed", range(12))
def test_bits_have_their_edges_and_their_times(seed):
    rng = np.random.default_rng(seed)
    size = int(rng.choice([1, 2, 7, 20, 150]))
    early, count = int(rng.integers(size)), 128 * (4 + size // 4)
    sent = rng.integers(0, 2, count + size)
    signs = np.repeat(1 - 2 * sent, size)[early : early + count]
    present = np.ones(count, bool)
    present[: rng.integers(30)] = present[200 : 200 + rng.integers(200)] = False
    found = {}
    for time, bits in bits_from(50 * signs + 10 * rng.standard_normal(count), size, present):
        assert (time + early) % size == 0
        new = dict(enumerate(bits, int(time + early) // size))
        assert not found.keys() & new.keys()
        found |= new
    assert found == {n: sent[n] for n in (np.flatnonzero(present) + early) // size}


def test_no_bits_are_made_up():
    rng = np.random.default_rng(0)
    noise = 4 * rng.standard_normal(1280)
    assert bits_from(8 + noise, 20) == []  # no sign ever changes
    assert bits_from(8 * rng.choice([-1, 1], 1280) + noise, 20) == []  # they change at any time
