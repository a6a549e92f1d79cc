"""Banks and spreading that use a design's structure, against the plain matrix products."""

import pickle
from concurrent.futures import ThreadPoolExecutor
from functools import cache, partial

import numpy as np
import pytest
from gnuradio import rdmud
from gnuradio.rdmud import _kernels
from gnuradio.rdmud.design.factors import Factors, Sparse
from gnuradio.rdmud.design.hadamard import hadamard_factors
from gnuradio.rdmud.design.signatures import Signatures

subspace = partial(rdmud.Design, codes="subspace", gains=np.linspace(1, 2, 60))
SUBSPACE = {
    "real": partial(subspace, 60, 7, code_length=101),
    "conjugate rows": partial(subspace, 60, 40, code_length=255),
    "complex": partial(subspace, 60, 7, code_length=101, quadrature=True),
    "16qam": partial(subspace, 60, 9, code_length=64, modulation="16qam"),
    "tones": partial(subspace, 60, 32, code_length=1023, max_delay=4),
    "tones of 2^n": partial(subspace, 60, 11, code_length=256, max_delay=1),
    "tones with no fold": partial(subspace, 60, 10, code_length=127, max_delay=1),
}
BINARY = {
    "gold": rdmud.Design,
    "short gold": partial(rdmud.Design, 9, 3, code_length=31),
    "one user": partial(rdmud.Design, 1, 1, code_length=31),
    "one correlator": partial(rdmud.Design, 6, 1, code_length=31),
    "many DFT rows": partial(rdmud.Design, 120, 70, code_length=127),
    "gps": partial(rdmud.Design, 32, 8, "gps"),
    "walsh": partial(rdmud.Design, 20, 5, "walsh", 128),
    "matched": partial(rdmud.Design, 21, code_length=127, matrix="matched"),
}


@cache
def named(name):
    return (SUBSPACE | BINARY)[name]()


def random_chips(symbols, length):
    return np.random.default_rng(0).standard_normal((symbols, 2 * length), np.float32).view("c8")


def outputs(bank, chips, correlators):
    bank.correlate(chips, [y := np.empty((len(chips), correlators), np.complex64)])
    return y


@pytest.mark.parametrize("name", [*SUBSPACE, *BINARY])
def test_every_way_to_factor_a_bank_gives_its_filters(name, instruction_set):
    """Exactly alike, too, whether a symbol is alone or in a whole or a short batch."""
    design = named(name)
    chips, ways = random_chips(21, design.code_length), list(design._factors())
    assert ways
    for way in ways:
        for rails, taken in ((1, chips.real), (2, chips)):
            bank = _kernels.Bank(way.in_real_numbers(rails).kernel(step=2 // rails))
            y = outputs(bank, chips, design.correlators)
            assert np.allclose(y, taken @ design.filters.T, atol=2e-5)
            parts = np.split(chips, [0, 1, 3, 6, 15])
            assert np.array_equal(np.vstack([outputs(bank, p, y.shape[1]) for p in parts]), y)


@pytest.mark.parametrize("name", SUBSPACE)
def test_any_number_of_users_is_spread_by_the_formula(name, instruction_set):
    design, rng = named(name), np.random.default_rng(0)
    sent = rdmud.Traffic(design.users, design.users, modulation=design.modulation).symbols(0, 43)
    sent *= rng.random(sent.shape) < rng.permutation(np.linspace(0, 1, len(sent)))[:, None]
    chips = design.spread(sent)
    expected = design.modulation.values(sent) * design.gains @ design.signatures
    assert chips.dtype == design.waveforms.dtype and np.allclose(chips, expected, atol=2e-5)
    assert np.array_equal(np.vstack([design.spread(row[None]) for row in sent]), chips)


@pytest.mark.parametrize(
    ("family", "users", "length"),
    [("gold", 1, 31), ("gold", 2, 63), ("gold", 127, 127), ("walsh", 64, 64), ("walsh", 3, 256)],
)
def test_the_transform_is_found_from_the_chips_in_any_order(family, users, length):
    rng = np.random.default_rng(0)
    codes = Signatures.from_family(family, users, length, 0, False).table
    codes = rng.permutation(rng.permutation(codes), axis=1)
    chips, ways = random_chips(9, length).real, list(hadamard_factors(codes))
    assert ways
    for way in ways:
        assert np.allclose(way.kernel().multiply(chips), chips @ codes.T, atol=1e-4)


def test_dft_rows_on_gold_codes_take_a_fraction_of_the_dense_work():
    design = rdmud.Design(1000, 180)
    assert min(way.in_real_numbers(1).cost for way in design._factors()) < design.filters.size


def test_codes_without_the_structure_are_correlated_tap_by_tap():
    codes = Signatures.from_family("gold", 40, 127, 0, False).table
    codes[17, 5] *= -1
    design, chips = rdmud.Design(codes=codes, correlators=30), random_chips(9, 127)
    assert not list(hadamard_factors(codes))
    assert np.allclose(design.correlate(chips), chips.real @ design.filters.T, atol=2e-5)


@pytest.mark.parametrize("name", ["gold", "real", "complex", "tones"])
def test_a_design_takes_the_factors_unasked_and_after_it_is_copied(name):
    """Each way rounds differently, so exactly equal outputs show which one ran."""
    design, rails = named(name), 1 + named(name).quadrature
    chips = random_chips(9, design.code_length)
    best = min((way.in_real_numbers(rails) for way in design._factors()), key=lambda f: f.cost)
    y = outputs(_kernels.Bank(best.kernel(step=2 // rails)), chips, design.correlators)
    design.spread(np.ones((1, design.users), np.int8))
    for copy in (
        design,
        pickle.loads(pickle.dumps(design)),
        rdmud.Design.from_document(design.to_document()),
    ):
        assert np.array_equal(copy.correlate(chips), y)


def test_a_bad_chip_spoils_only_its_own_symbol():
    """Working memory is kept between calls, and the next design's rows lie elsewhere in it."""
    designs = [named("gold"), named("real"), *(rdmud.Design(9, 3, "random", n) for n in (77, 21))]
    for design in designs:
        chips = random_chips(21, design.code_length)
        clean = design.correlate(chips)
        chips[::2, -1] = np.nan
        y = design.correlate(chips)
        assert np.isfinite(clean).all() and np.array_equal(y[1::2], clean[1::2])
        assert not rdmud.detect(design, y[::2], "rddf", 2).any()
        design.correlate(chips * np.nan)


def test_threads_share_a_bank_and_a_detector():
    def receive(design):
        chips = design.spread(rdmud.Traffic(design.users).symbols(0, 300)).astype(np.complex64)
        return rdmud.detect(design, design.correlate(chips), "rddf", 2)

    designs = [named("gold"), named("real")] * 4
    with ThreadPoolExecutor(4) as pool:
        assert all(map(np.array_equal, pool.map(receive, designs), map(receive, designs)))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"places": np.array([0, 1, 2, 4])}, "outside the slots"),
        ({"passes": 1}, "too few for the passes"),
        ({"matrices": [Sparse((1, 4), *np.array([[1], [0], [1]]))]}, "outside its matrix"),
        ({"matrices": [Sparse((1, 4), *np.array([[0], [4], [1]]))]}, "outside its matrix"),
    ],
)
def test_factors_that_do_not_fit_are_refused(change, message):
    with pytest.raises(ValueError, match=message):
        Factors.of(Sparse.of(np.eye(4)))._replace(**change).kernel()
