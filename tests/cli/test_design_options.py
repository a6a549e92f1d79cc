"""The design's flags, Eb/N0, and what slow work says."""

import csv
import time

import numpy as np
import pytest
from gnuradio import rdmud
from gnuradio.rdmud.cli import main
from gnuradio.rdmud.design import design
from gnuradio.rdmud.files import notices
from gnuradio.rdmud.simulation.plots import plot_sweep
from scipy.special import ndtr

from support.binomial import assert_rate


def test_a_sweep_over_ebn0_gives_the_ber_of_bpsk(command):
    flags = ["-N", 1, "--codes", "walsh", "-K", 1, "--ebn0", "0:6:3", "--workers", 1]
    command("sweep", *flags, "--max-errors", 2000, "-o", "out.csv", "--plot", "out.svg")
    with open("out.csv") as table, open("out.svg") as plot:
        rows, picture = list(csv.DictReader(table)), plot.read()
    assert [float(row["ebn0_db"]) for row in rows] == [0, 3, 6]
    for row in rows:
        ber = ndtr(-np.sqrt(2 * 10 ** (float(row["ebn0_db"]) / 10)))
        assert_rate(row["bit_errors"], row["bits"], ber)
    assert "Eb/N0 (dB)" in picture and "<!-- BER -->" in picture
    assert "not allowed with" in command("sweep", "--snr", 9, "--ebn0", 6, status=2)
    with pytest.raises(ValueError, match="snr_db=9 and ebn0_db=6"):
        rdmud.sweep(snr_db=9, ebn0_db=6)


def test_the_plot_shows_the_measure_that_was_asked_for():
    points = rdmud.sweep(ebn0_db=[10, 12], workers=1)
    drawn = plot_sweep(points, "ber", "ebn0_db").axes[0].lines[0].get_xydata().tolist()
    assert drawn == [[x, point.counts.ber.value] for x, point in zip((10, 12), points)]


def test_the_demo_takes_a_design_and_methods(capsys):
    flags = "--codes random --allow-dependent -N 80 -M 24 -L 63 --gains 2 --snr 30 --symbols 600"
    assert main(["demo", *flags.split(), "--method", "search,rddft,blind"]) == 0
    lines = capsys.readouterr().out.splitlines()
    assert lines[0] == "80 users with random codes of 63 chips, gain 2"
    assert [line.split()[:3] for line in lines[-3:]] == [
        [name, "Pe", "<"] for name in ("SEARCH", "RDDFT", "BLIND")
    ]


def test_slow_work_is_announced_and_quick_work_is_not(capsys, monkeypatch):
    monkeypatch.setattr(notices, "PATIENCE", 600)
    rdmud.Design(codes="walsh")
    assert capsys.readouterr() == ("", "")
    said, resolve = [], design.resolve

    def until_it_is_announced(*arguments):
        while not any(err for _, err in said):
            time.sleep(0.01)
            said.append(capsys.readouterr())
        return resolve(*arguments)

    monkeypatch.setattr(notices, "PATIENCE", 0)
    monkeypatch.setattr(design, "resolve", until_it_is_announced)
    rdmud.Design(codes="walsh")
    assert said[-1] == ("", "rdmud: still building a design with codes='walsh', matrix='dft'\n")


def test_a_plan_offers_subspace_codes_when_the_given_ones_run_out(capsys):
    flags = "-N 70 -L 31 -K 1 --target 0.05 --method rdd --workers 1"
    assert main(["plan", *flags.split()]) == 1
    said = capsys.readouterr().out
    assert "users=70 is more than code_length=31" in said and "\nsubspace rdd  " in said
