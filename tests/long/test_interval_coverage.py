"""The manual's table of coverage. Run it with -s to see the figures."""

import pytest
from gnuradio import gr, rdmud

from support.coverage import judged, link
from support.flowgraphs import symbol_source

SEEDS, SYMBOLS = range(200), 8192
DESIGN = rdmud.Design(code_length=127)


def in_the_sink(sent, decided):
    sink, top = rdmud.ber_sink(DESIGN, window=len(sent) * 3 // 4 + 1), gr.top_block()
    top.connect(symbol_source(sent), (sink, 0))
    top.connect(symbol_source(decided), (sink, 1))
    top.run()
    return sink.counts(), sink.counts(recent=True)


def check(label, runs, least=0.9):
    figures = [judged([getattr(run, name) for run in runs]) for name in ("pe", "ber")]
    cells = " | ".join(f"{covered:.1%}, {width:.2f}" for covered, width in figures)
    print(f"\n| {label} | Pe {sum(runs, rdmud.Counts()).pe.value:.2g} | {cells} |", end="")
    return all(covered >= least and width <= 1.5 for covered, width in figures)


def check_sink(label, *settings, least=0.9, **fading):
    runs = [in_the_sink(*link(DESIGN, *settings, SYMBOLS, seed, **fading)) for seed in SEEDS]
    totals, recents = zip(*runs)
    assert all([check(label, totals, least), check(f"{label}, recent", recents, least)])


@pytest.mark.parametrize("hold", [1, 32, 128])
@pytest.mark.parametrize(("method", "snr_db"), [("rddf", 23), ("joint", 14)])
def test_in_the_ber_sink(method, snr_db, hold):
    check_sink(f"sink, {method}, hold {hold}", method, 4, hold, snr_db)


def test_with_fixed_users():
    check_sink("sink, rddf, fixed users", "rddf", [3, 17, 40, 77], 1, 19)


@pytest.mark.parametrize(("fade", "least"), [(100, 0.9), (1000, 0.75)])
def test_under_slow_fading(fade, least):
    check_sink(f"sink, rddf, fades of {fade}", "rddf", [3, 17], 1, 26, least=least, fade=fade)


@pytest.mark.parametrize(
    ("method", "snr_db", "frame"),
    [("rddf", 23, None), ("joint", 14, 1), ("joint", 14, 32), ("joint", 14, 128), ("joint", 6, 32)],
)
def test_in_a_sweep(method, snr_db, frame):
    """A sweep holds its users for the detector's frame."""
    settings = {"design": DESIGN, "active": 4, "snr_db": snr_db, "method": method, "workers": 1}
    settings |= {"max_trials": SYMBOLS, "max_errors": SYMBOLS, "frame_length": frame}
    runs = [rdmud.sweep(seed=seed, **settings)[0].counts for seed in SEEDS]
    assert check(f"sweep, {method}, hold {frame or 1}, {snr_db} dB", runs)


@pytest.mark.parametrize(("snr_db", "least"), [(3, 0.9), (4, 0.75)])
def test_when_joint_gets_whole_frames_wrong(snr_db, least):
    """A run has about ten such frames at 3 dB. At 4 dB, a fifth of the runs have none."""
    check_sink(f"sink, joint, hold 128, {snr_db} dB", "joint", 4, 128, snr_db, least=least)


def test_a_cluster_that_most_runs_never_see():
    """No interval can allow for it. This gives the manual its figure."""
    settings = {"max_trials": SYMBOLS, "frame_length": 128, "max_errors": SYMBOLS, "workers": 1}
    design = rdmud.Design(100, 6, code_length=127)
    runs = [
        rdmud.sweep(design=design, active=6, snr_db=24, method="joint", seed=seed, **settings)[0]
        for seed in SEEDS
    ]
    assert check("sweep, joint, rare wrong frames", [run.counts for run in runs], least=0.3)
