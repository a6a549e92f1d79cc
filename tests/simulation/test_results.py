"""Sweeps from Python: the user's own arrays and files in, and the command's files out."""

from pathlib import Path

import numpy as np
import pytest
from gnuradio import rdmud

from support.commands import in_process

pytestmark = pytest.mark.filterwarnings("ignore:the users' own levels are hidden")

QUICK = {"code_length": 31, "snr_db": 12, "max_trials": 300, "workers": 1}
MATRIX = np.random.default_rng(1).normal(size=(6, 10))


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_a_matrix_is_an_array_or_a_file():
    np.save("a.npy", MATRIX)
    design = rdmud.Design(matrix=MATRIX, code_length=31)
    (expected,) = rdmud.sweep(design=design, **QUICK | {"code_length": None})
    for matrix in (MATRIX, MATRIX.tolist(), "a.npy", Path("a.npy")):
        (point,) = rdmud.sweep(matrix=matrix, **QUICK)
        assert (point.users, point.correlators, point.counts) == (10, 6, expected.counts)
    points = rdmud.sweep(matrix=[MATRIX, MATRIX[:4], "a.npy", "DFT"], **QUICK)
    shown = [(point.matrix, point.correlators) for point in points]
    assert shown == [("custom", 6), ("custom #2", 4), ("a.npy", 6), ("dft", 10)]
    with pytest.raises(ValueError, match="matrix must be .* got 'dtf'"):
        rdmud.sweep(matrix="dtf")


def test_codes_and_gains_are_arrays_or_files():
    codes, gains = np.sign(rdmud.Design(10, code_length=31).signatures), np.linspace(1, 2, 10)
    np.save("codes.npy", codes)
    np.save("gains.npy", gains)
    arrays = rdmud.sweep(codes=codes, gains=gains, **QUICK)
    files = rdmud.sweep(codes=Path("codes.npy"), gains="gains.npy", **QUICK)
    assert arrays == files != rdmud.sweep(codes=codes, **QUICK)
    arrays.save("arrays.json")
    files.save("files.json")


def test_the_spread_is_an_axis():
    level, spread = rdmud.sweep(10, 6, spread_db=[0, 10], **QUICK)
    channels = rdmud.UserChannels(phase=False, spread_db=10)
    assert [level, spread] == rdmud.sweep(10, 6, **QUICK) + rdmud.sweep(
        10, 6, channels=channels, **QUICK
    )
    with pytest.raises(ValueError, match="both set the spread"):
        rdmud.sweep(spread_db=3, channels=channels)


def test_results_are_saved_and_drawn_as_the_command_does():
    results = rdmud.sweep(10, 6, spread_db=[0, 6], adc_bits=[2, 3, None], **QUICK)
    flags = "-N 10 -M 6 -L 31 --snr 12 --max-trials 300 --spread-db 0,6 --adc-bits 2:3,none"
    in_process("sweep", *flags.split(), "--workers", 1, "-o", "a.csv", "--plot", "a.svg")
    in_process("sweep", *flags.split(), "--workers", 1, "-o", "a.json")
    results.save("b.csv")
    results.save("b.json")
    results.plot("b.svg")
    for suffix in ("csv", "json", "svg"):
        assert Path(f"a.{suffix}").read_bytes() == Path(f"b.{suffix}").read_bytes()


def test_saving_loses_no_file():
    results = rdmud.sweep(10, **QUICK)
    Path("mine.csv").write_text("mine")
    with pytest.raises(ValueError, match="'mine.csv' exists.*force=True"):
        results.save("mine.csv")
    with pytest.warns(UserWarning, match="kept as mine.earlier-1.csv"):
        results.save("mine.csv", force=True)
    assert Path("mine.earlier-1.csv").read_text() == "mine"
    with pytest.raises(ValueError, match="path must end in .csv or .json, got 'a.txt'"):
        results.save("a.txt")


def curves(figure):
    lines = [line for line in figure.axes[0].lines if not line.get_label().startswith("_")]
    return {line.get_label(): list(line.get_xdata()) for line in lines}


def test_curves_are_labelled_by_every_axis_that_differs():
    def mine(design, y, active, rounds):
        return rdmud.rdd(design, y, active)

    noisy = QUICK | {"snr_db": 5}
    results = rdmud.sweep(10, 6, method=[mine, "rdd"], rounds=[1, 2, 4], spread_db=[0, 3], **noisy)
    assert curves(results.plot()) == {
        "mine, spread 0 dB": [1, 2, 4],
        "rdd, spread 0 dB": [1, 4],
        "mine, spread 3 dB": [1, 2, 4],
        "rdd, spread 3 dB": [1, 4],
    }
    assert list(curves(results.plot(against="spread_db")))[-2:] == ["mine, rounds=4", "rdd"]
    banks = rdmud.sweep(10, matrix=[MATRIX, "matched"], adc_bits=[1, 2], **noisy)
    assert curves(banks.plot(against="converted_bits")) == {"custom": [6, 12], "matched": [10, 20]}
    with pytest.raises(ValueError, match="against must be one of .*rounds; got 'round'"):
        results.plot(against="round")
