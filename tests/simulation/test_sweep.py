import csv
import json
import tracemalloc

import numpy as np
import pytest
from gnuradio import rdmud

from support import plain
from support.binomial import assert_same_rate
from support.commands import in_process, rdmud_command
from support.data import ROOT
from support.flowgraphs import ber_link


@pytest.mark.parametrize("method", ["rddf", "search"])
def test_the_model_agrees_with_the_chip_level_flowgraph(method):
    design = plain.random_design(5, users=30, correlators=8)
    sink = rdmud.ber_sink(design, max_symbols=100_000)
    parts = (
        rdmud.cdma_source(design, 3),
        rdmud.channel(design, 16),
        rdmud.detector(design, method, 3),
    )
    ber_link(design, *parts, sink).run()
    (point,) = rdmud.sweep(
        design=design,
        active=3,
        snr_db=16,
        method=method,
        seed=9,
        max_errors=10**6,
        max_trials=10**5,
    )
    assert point.counts.symbol_errors > 1000
    assert_same_rate(point.counts.symbol_errors, 10**5, sink.counts().symbol_errors, 10**5)


def test_points_say_why_they_stopped():
    noisy, clean, absent = rdmud.sweep(50, [4, 25, 60], max_errors=50, max_trials=5001)
    assert noisy.stopped_on == "errors" and noisy.counts.symbol_errors >= 50
    assert clean.stopped_on == "trials" and clean.counts.symbols == 5001
    assert absent.counts is None and "correlators=60 is more than users=50" in absent.stopped_on


def test_the_full_bank_runs_once_whatever_m():
    points = rdmud.sweep(correlators=[5, 9], method=["rdd", "mf-sic"], max_trials=100)
    assert [(p.method, p.correlators) for p in points] == [("rdd", 5), ("mf-sic", 100), ("rdd", 9)]


def test_few_users_get_few_correlators():
    assert [p.correlators for p in rdmud.sweep([10, 50], max_trials=9)] == [10, 18]


def test_memory_does_not_grow_with_the_trials():
    peaks = []
    for trials in (10**5, 3 * 10**6):
        tracemalloc.start()
        rdmud.sweep(20, 10, code_length=31, max_trials=trials, max_errors=trials, workers=1)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 1.2 * peaks[0]


def test_the_command_writes_csv_json_and_a_plot(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    np.savetxt(tmp_path / "=codes.csv", rdmud.Design(20, code_length=31).signatures < 0, "%d")
    grid = ["sweep", "-M", "4:8:2", "30", "--method", "rdd,rddft", "--codes", "=codes.csv"]
    in_process(*grid, "-o", "out.csv", "--plot", "out.png")
    shown = rdmud_command(*grid, "-o", "out.json")
    assert "8 of 8 points" in shown.stderr and "skipped" in shown.stdout
    rows = list(csv.DictReader((tmp_path / "out.csv").read_text().splitlines()))
    document = json.loads((tmp_path / "out.json").read_text())
    assert [row["pe"] or "None" for row in rows] == [str(p["pe"]) for p in document["points"]]
    assert float(rows[0]["pe_low"]) < float(rows[0]["pe"]) < float(rows[0]["pe_high"])
    assert rows[0]["codes"] == "'=codes.csv" and document["settings"]["codes"] == "=codes.csv"
    assert rows[0]["gr_rdmud"] == document["gr_rdmud"] == rdmud.__version__
    assert rows[0]["format_version"] == "2" and rows[1]["threshold"] and not rows[-1]["symbols"]
    assert (tmp_path / "out.png").read_bytes().startswith(b"\x89PNG")
    assert not list(tmp_path.glob("*.progress"))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["-M", "200"], "correlators=200"),
        (["-M", "9:5"], "'9:5'"),
        (["--method", "omp"], "'omp'"),
        (["--snr", "nan"], "nan"),
        (
            ["--design", ROOT / "tests/stored/design-v1.json", "--gains", "2"],
            "design already fixes",
        ),
        (["--method", "rddf", "--max-active", "4"], "only max_active=4"),
        (["--workers", "0"], "workers must be"),
        (["-o", "absent/out.csv"], "--output cannot be written"),
        (["-o", "out.txt"], "--output must end in"),
    ],
)
def test_bad_flags_are_named(arguments, message, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    done = in_process("sweep", *arguments, check=False)
    assert done.returncode == 2 and message in done.stderr and "Traceback" not in done.stderr
    assert not list(tmp_path.iterdir())
