"""A function as a detector: the paper's two, the examples, and a user's own."""

import functools
import inspect
import itertools

import numpy as np
import pytest
from gnuradio import blocks, gr, rdmud
from gnuradio.rdmud.detection.registry import METHODS, Detector, register

from support.data import ROOT
from support.examples import EXAMPLES
from support.flowgraphs import decide, symbol_sink, symbols_in, wait_for

OMP, AMP = f"{EXAMPLES}/detectors/omp.py:omp", f"{EXAMPLES}/detectors/amp.py:amp"


def received(design, active=2, deviation=0.15, symbols=600):
    sent = rdmud.Traffic(design.users, active).symbols(0, symbols)
    noise = np.random.default_rng(0).normal(0, deviation, (symbols, design.code_length))
    return sent, (design.spread(sent) + noise).astype(np.complex64)


@pytest.mark.parametrize("name", ["rdd", "rddf"])
@pytest.mark.parametrize("matrix", ["dft", "gaussian", "matched"])
@pytest.mark.parametrize("active", [0, 1, 5])
def test_the_kernels_make_the_decisions_of_the_papers_algorithms(name, matrix, active):
    gains = np.random.default_rng(1).uniform(1, 3, 40) * np.resize([1, -1, 1], 40)
    design = rdmud.Design(
        40, None if matrix == "matched" else 9, code_length=127, matrix=matrix, gains=gains
    )
    y = design.correlate(received(design, active, 0.4)[1])
    assert np.array_equal(
        getattr(rdmud, name)(design, y, active), rdmud.detect(design, y, name, active)
    )


def test_the_manual_shows_them_as_they_are():
    page = (ROOT / "docs/detectors.md").read_text()
    assert inspect.getsource(rdmud.rdd) in page and inspect.getsource(rdmud.rddf) in page


@pytest.mark.parametrize(("most", "vector"), [(1, True), (7, False), (10**7, True)])
def test_the_plain_rddf_is_the_built_in_one_in_a_flowgraph(design, most, vector):
    sent, chips = received(design)
    y = design.correlate(chips)
    expected = rdmud.detect(design, y, "rddf", 2)
    assert (expected != sent).any()
    assert np.array_equal(rdmud.detect(design, y, rdmud.rddf, 2), expected)
    block = rdmud.detector(design, rdmud.rddf, 2, vector=vector)
    assert np.array_equal(decide(design, chips, block, vector=vector, most=most)[0], expected)


def test_a_function_works_in_the_receiver_and_its_keywords_change_while_it_runs(design):
    def mine(design, y, active, sign=1):
        return sign * rdmud.rddf(design, y, active)

    top, errors = gr.top_block(), rdmud.ber_sink(design, window=100)
    receiver = rdmud.receiver(design, 2e6, 2, method=mine, sign=-1, verbose=False)
    top.connect(rdmud.cdma_source(design), rdmud.transmitter(design, 2), receiver, (errors, 1))
    top.connect((receiver, 1), (errors, 0))
    top.start()
    try:
        wait_for(lambda: errors.counts(recent=True).bit_errors >= 200)
        receiver.detector.configure(sign=1)
        wait_for(lambda: errors.counts(recent=True).symbol_errors == 0)
    finally:
        top.stop()
        top.wait()
    assert errors.counts().misses == 0


def test_a_function_gets_the_keywords_that_it_names(design):
    calls = []

    def mine(design, y, active, rounds=3, threshold=0.5, *, noise_variance=None):
        calls.append((active, rounds, threshold, noise_variance))
        return np.zeros((len(y), design.users))

    y = np.zeros((2, 18))
    rdmud.detect(design, y, mine, 2, whiten=True)
    rdmud.detect(design, y, functools.partial(mine, rounds=4), 1, noise_variance=0.1)
    rdmud.detect(design, y, mine, 1, rounds=5, threshold=0.7)
    assert calls == [(2, 3, 0.5, None), (1, 4, 0.5, 0.1), (1, 5, 0.7, None)]
    with pytest.raises(ValueError, match="rounds.*got 'ronds'"):
        rdmud.detect(design, y, mine, 2, ronds=5)
    with pytest.raises(ValueError, match="mine.*needs active"):
        rdmud.detect(design, y, mine)


def test_a_function_that_names_the_frame_gets_whole_frames(design):
    sizes = []

    def framed(design, y, frame_length=50):
        sizes.append(len(y))
        return rdmud.rdd(design, y, 2)

    decided, _ = decide(design, received(design)[1], rdmud.detector(design, framed), most=7)
    assert len(decided) == sum(sizes) == 600 and {size % 50 for size in sizes} == {0}


@pytest.mark.parametrize(
    ("result", "words"),
    [
        (lambda y: np.zeros((100, len(y))), r"shape \(\d+, 100\).*got shape \(100, \d+\)"),
        (lambda y: None, "returned None"),
        (lambda y: np.full((len(y), 100), 0.9), "-1, 0 or \\+1, got 0.9"),
        (lambda y: np.full((len(y), 100), np.nan), "got nan"),
        (lambda y: y[:, 99], r"line \d+ of .*test_functions.py: IndexError"),
        (lambda y: exit(), "SystemExit"),
    ],
)
def test_a_fault_is_told_with_the_functions_name(design, result, words):
    def mine(design, y):
        return result(y)

    chips = received(design, symbols=20)[1]
    with pytest.raises(ValueError, match=f"mine.*{words}"):
        rdmud.detect(design, design.correlate(chips), mine)
    assert not len(decide(design, chips, block := rdmud.detector(design, mine))[0])
    assert "mine" in str(block.error)


@pytest.mark.parametrize(
    ("text", "name", "words"),
    [
        ("def omp(design, y): pass", ":amp", r"its functions \(omp\)"),
        ("def omp(design, y): pass", "", r"mine.py:NAME"),
        ("def omp(y): pass", ":omp", r"must take \(design, y"),
        ("def omp(:", ":omp", "SyntaxError.*line 1"),
        ("\nimport absent_module", ":omp", "line 2.*absent_module"),
    ],
)
def test_a_fault_in_a_file_is_told(design, tmp_path, text, name, words):
    (tmp_path / "mine.py").write_text(text)
    with pytest.raises(ValueError, match=words):
        rdmud.detector(design, f"{tmp_path}/mine.py{name}")


def test_a_registered_detector_gets_as_many_rows_as_it_must_fill(design):
    class Mine(Detector):
        def decide(self, ports, decisions):
            decisions[:] = rdmud.rddf(design, np.column_stack(ports), 2)
            return 0

    register("mine")(lambda model, settings: Mine())
    try:
        block = rdmud.detector(design, "mine", vector=True)
    finally:
        del METHODS["mine"]
    y = design.correlate(received(design)[1])
    top, sink = gr.top_block(), symbol_sink(design)
    top.connect(blocks.vector_source_c(y.ravel(), False, 18), block, sink)
    top.run(37)
    assert np.array_equal(symbols_in(sink, design), rdmud.rddf(design, y, 2))


def test_the_example_omp_is_the_textbooks(design):
    y = design.correlate(received(design, 4, symbols=100)[1])
    a = np.vstack([design.matrix.real, design.matrix.imag])
    for outputs, decided in zip(np.hstack([y.real, y.imag]), rdmud.detect(design, y, OMP, 4)):
        users, residual = [], outputs
        for _ in range(4):
            users.append(np.abs(a.T @ residual).argmax())
            amplitudes = np.linalg.lstsq(a[:, users], outputs, rcond=None)[0]
            residual = outputs - a[:, users] @ amplitudes
        assert np.array_equal(decided[users], np.sign(amplitudes)) and np.abs(decided).sum() == 4


@pytest.mark.parametrize(("method", "gain"), list(itertools.product([OMP, AMP], [1, -3])))
def test_the_examples_are_right_without_noise(method, gain):
    design = rdmud.Design(gains=np.resize([1, gain], 100))
    sent, chips = received(design, 2, 0, 200)
    assert np.array_equal(rdmud.detect(design, design.correlate(chips), method, 2), sent)


def test_each_file_has_its_own_helpers_and_an_edit_to_one_is_seen(design, tmp_path):
    def decided(folder, sign=None):
        if sign is not None:
            (tmp_path / folder).mkdir(exist_ok=True)
            (tmp_path / folder / "util.py").write_text(f"def sign():\n    return {sign}")
        text = "import numpy, util\ndef f(design, y): return numpy.full((1, 100), util.sign())"
        (tmp_path / folder / "mine.py").write_text(text)
        return rdmud.detect(design, np.zeros((1, 18)), f"{tmp_path / folder}/mine.py:f")[0, 0]

    assert [decided("a", "+1"), decided("b", "-1"), decided("a"), decided("a", "-1")] == [
        1,
        -1,
        1,
        -1,
    ]
    with pytest.raises(ValueError, match=r"line 2 of .*util.py: ZeroDivisionError"):
        decided("a", "1 / 0")


def test_an_argument_that_nothing_fills_stops_a_sweep():
    with pytest.raises(ValueError, match="needs K: .* name the argument active"):
        rdmud.sweep(method=["rddf", lambda design, y, K: None], workers=1)
