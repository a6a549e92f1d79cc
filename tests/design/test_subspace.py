"""Signatures designed with the matrix."""

import json
import tracemalloc

import numpy as np
import pytest
import scipy.signal
from gnuradio import blocks, gr, rdmud
from gnuradio.rdmud.design import matrices
from gnuradio.rdmud.detection.registry import METHODS
from gnuradio.rdmud.files.text import cache_folder
from gnuradio.rdmud.waveform.air import AirFormat

from support.data import ROOT
from support.flowgraphs import chip_source
from support.radio import Radios, collect, receive, waveform


@pytest.fixture(scope="module")
def designed():
    return rdmud.Design(codes="subspace")


@pytest.fixture(scope="module")
def crowded():
    return rdmud.Design(600, 30, "subspace", 127)


@pytest.mark.parametrize(
    ("users", "correlators", "length", "matrix"),
    [
        (100, 18, 1023, "dft"),
        (600, 30, 127, "dft"),
        (40, 7, 14, "gaussian"),
        (60, 8, 31, "kerdock"),
        (20, 4, 31, "optimized"),
        (10, 8, 31, "dft"),
        (1, 1, 2, "dft"),
    ],
)
def test_the_bank_sees_all_of_each_signature(users, correlators, length, matrix):
    d = rdmud.Design(users, correlators, "subspace", length, matrix, np.linspace(1, 2, users))
    rails = np.vstack([d.filters.real, d.filters.imag])
    seen = d.signatures @ np.linalg.pinv(rails, 1e-8) @ rails
    np.testing.assert_allclose(np.linalg.norm(seen, axis=1), 1)
    np.testing.assert_allclose(seen, d.signatures, atol=1e-9)
    assert d.model.rank == np.linalg.matrix_rank(d.signatures)
    assert d.dependent == (d.model.rank < users)
    sent = np.random.default_rng(0).integers(-1, 2, (9, users))
    np.testing.assert_allclose(d.correlate(d.spread(sent)), sent * d.gains @ d.matrix.T, atol=1e-4)


@pytest.mark.parametrize("method", [name for name, found in METHODS.items() if not found.full_bank])
def test_every_detector_finds_more_users_than_chips(crowded, method):
    rng, blind = np.random.default_rng(1), method == "blind"
    sent = rdmud.Traffic(600, 2, hold=32).symbols(0, 64)
    gains = np.exp(2j * np.pi * rng.random(600) * blind)
    chips = sent * gains @ crowded.signatures + 0.03 * rng.normal(size=(64, 254)).view(complex)
    y = crowded.correlate(chips, quadrature=blind)
    decided = rdmud.detect(crowded, y, method, 2, noise_variance=0.03**2, frame_length=32)
    if blind:  # a frame does not show a user's sign
        sent, decided = (x * np.repeat(x[::32], 32, axis=0) for x in (sent, decided))
    np.testing.assert_array_equal(decided, sent)


def test_what_needs_an_invertible_gram_matrix_says_so(designed):
    for call in (
        lambda: designed.biorthogonal,
        designed.with_matched_bank,
        lambda: rdmud.Design(codes="subspace", matrix="matched"),
        lambda: rdmud.theory.theorem(designed, "rddf", 2, 0.005),
        lambda: rdmud.theory.decorrelator_ber(designed, 0.005),
        lambda: rdmud.theory.snr_min(designed, 0.005),
        lambda: rdmud.sweep(design=designed, method="mf-sic", workers=1),
        lambda: rdmud.plan(100, 2, method="mf-mmse", codes="subspace", workers=1),
    ):
        with pytest.raises(ValueError, match="G is invertible, and these subspace codes are dep"):
            call()
    with pytest.raises(ValueError, match="needs a full bank"):
        rdmud.detect(designed, np.zeros((1, 18)), "mf-decorrelator", 2)
    with pytest.raises(ValueError, match="code_length=35 is too short .* at least 36 chips"):
        rdmud.Design(codes="subspace", code_length=35)


def test_a_large_design_is_searched_for_once_and_never_holds_n_by_n(monkeypatch):
    first = rdmud.Design(4096, 64, "subspace")
    # The usual rows are the best of random draws.
    usual = rdmud.Design(codes="subspace", matrix=matrices.MATRICES["dft"](64, 4096, 0))
    assert first.real_coherence < 0.85 * usual.real_coherence and first.coherence < usual.coherence
    with monkeypatch.context() as patch:
        patch.delattr(matrices, "_swapped_rows")
        tracemalloc.start()
        again = rdmud.Design(4096, 64, "subspace")
        document = again.to_document()
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
    assert peak < 4 * 4096**2 and document == first.to_document()
    np.save(next(cache_folder().glob("rows-*64x4096-0.npy")), np.ones(64, int))
    np.testing.assert_array_equal(rdmud.Design(4096, 64, "subspace").matrix, first.matrix)


def test_the_most_users():
    d = rdmud.Design(8192, 32, "subspace", 127)
    sent = rdmud.Traffic(8192, 1).symbols(0, 20)
    np.testing.assert_array_equal(rdmud.detect(d, d.correlate(d.spread(sent)), "rdd", 1), sent)


def test_a_version_2_file_opens_and_both_ends_still_build_its_signatures():
    loaded = rdmud.Design.load(ROOT / "tests/stored/design-v2.json")
    expected = rdmud.Design(24, 4, "subspace", 11)
    for name in ("signatures", "matrix", "filters", "gains"):
        np.testing.assert_allclose(getattr(loaded, name), getattr(expected, name), atol=1e-12)
    assert loaded.dependent and str(loaded) == str(expected)


def test_filters_that_do_not_fit_are_refused():
    document = json.loads((ROOT / "tests/stored/design-v2.json").read_text())
    document["filters"] = "AAAAAAAAAAAAAAAAAAAAAAAA" * 8 + document["filters"][192:]
    with pytest.raises(ValueError, match="damaged: its filters"):
        rdmud.Design.from_document(document)


def _sent_by(design, user):
    top, radio = gr.top_block(), rdmud.transmitter(design, 4, peak=None)
    top.connect(rdmud.cdma_source(design, [user]), radio)
    return collect(top, radio, 2**16)[100:]


def _peaks_db(sent):
    power = np.abs(sent) ** 2
    return 10 * np.log10(power.max(axis=1) / power.mean(axis=1))


def _ripple_db(sent):
    """Of each spectrum where the pulse's is flat, in bins of a sixteenth of the chip rate."""
    frequencies, power = scipy.signal.welch(sent, 4, nperseg=64, detrend=False)
    return 10 * np.log10(power[:, (frequencies > 0) & (frequencies < 0.3)]).std(axis=1)


@pytest.mark.parametrize(("users", "correlators", "length"), [(100, 18, 1023), (1000, 32, 127)])
def test_peaks_and_spectrum_beside_gold_codes(users, correlators, length):
    designs = [rdmud.Design(users, correlators, "subspace", length)]
    designs.append(rdmud.Design(code_length=length))
    ours, gold = (np.array([_sent_by(d, user) for user in range(0, 100, 9)]) for d in designs)
    assert _peaks_db(ours).max() < _peaks_db(gold).min() + 3
    # The user's own rail, without the pilot to even it out.
    assert _peaks_db(ours.real).max() < np.median(_peaks_db(gold.real)) + 3
    assert _ripple_db(ours.real).mean() < _ripple_db(gold.real).mean() + 0.1
    # Every user, in fine bins: any line or hole raises the mean square of the power.
    spectra = (np.abs(np.fft.fft(d.signatures, 2 * length)) ** 2 for d in designs)
    ours, gold = (np.mean(power**2) for power in spectra)
    assert ours < 1.05 * gold


@pytest.mark.parametrize("name", ["designed", "crowded"])
def test_the_pilot_and_a_timing_error_leak_no_more_than_with_random_codes(name, request):
    """Either adds 1/L of its power to a user's statistic, as any unrelated waveform would."""
    d = request.getfixturevalue(name)
    pilot = AirFormat(d).code
    late = np.roll(d.signatures, 1, axis=1)
    for leak in (d.signatures @ pilot, d.signatures @ late.T):
        assert np.mean(leak**2) * d.code_length < 1.6


@pytest.mark.parametrize(("name", "symbols"), [("designed", 1200), ("crowded", 6000)])
@pytest.mark.long
def test_the_radio_link_is_within_a_decibel_of_the_model(name, symbols, request):
    d = request.getfixturevalue(name)
    radios = Radios.random(1, 5000, snr_db=15, offset=3e3)
    counts = receive(d, radios(waveform(d, symbols)), method="search", active=2).counts
    (worse,) = rdmud.sweep(design=d, snr_db=14, method="search", max_errors=2000, workers=1)
    assert counts.symbols > 0.8 * symbols and not counts.lost_symbols
    assert counts.pe.interval()[1] < worse.counts.pe.interval()[0]


@pytest.mark.parametrize(("name", "symbols"), [("designed", 500), ("crowded", 2000)])
def test_the_gateway_hears_two_radios(name, symbols, request):
    d = request.getfixturevalue(name)
    count = (symbols - 5) * 4 * d.code_length
    weak = Radios(snr_db=17, start=301.3, offset=2e3, ppm=20)(waveform(d, symbols, (3, 17)), count)
    strong = Radios(snr_db=99, offset=-900, ppm=-9, gain=3)(waveform(d, symbols, (40,)), count)
    top, gateway = gr.top_block(), rdmud.gateway(d, 4e6, chip_rate=1e6, verbose=False)
    top.connect(chip_source(weak + strong), gateway, blocks.null_sink(d.users))
    top.run()
    assert {radio.users for radio in gateway.radios} == {(3, 17), (40,)}
    for radio in gateway.radios:
        assert radio.counts.symbols > 0.7 * symbols and not radio.counts.symbol_errors
