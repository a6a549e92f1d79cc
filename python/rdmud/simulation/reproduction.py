"""Runs one of the paper's experiments, and makes its plot and its counts."""

from collections.abc import Callable
from dataclasses import astuple, replace

from ..files.outputs import Kind, first_bytes
from ..measurement.counts import Counts, Rate
from ..measurement.drawing import draw_curve, new_figure
from . import images, plots, results
from .engine import Outcome, simulate
from .paper import FIGURES, PRINTED_TABLE, TABLE_SIZES, Case
from .point import Point, flattened
from .progress import Journal, Limits
from .workers import Workers

PAPER_TRIALS = 500_000

_CORNER = "| Pe: ours (the paper's) | "
_TABLE = Kind("the paper's table", lambda path: first_bytes(path).startswith(_CORNER.encode()))


def files_of(name: str) -> dict[str, Kind]:
    """What `reproduce` returns for a figure, by file name."""
    files = {f"{name}.png": images.PLOT, f"{name}.csv": results.RESULTS}
    return files | ({"table.md": _TABLE} if name == "table" else {})


def limits_for(name: str, quick: bool) -> Limits:
    if name in ("linear", "table"):  # those need every trial, and are cheap
        return Limits(PAPER_TRIALS, PAPER_TRIALS)
    if quick:
        return Limits(100, 2048 if name == "kerdock" else 100_000)
    return Limits(2000, PAPER_TRIALS)


def reproduce(
    name: str, journal: Journal, pool: Workers, report: Callable[[int, int, Counts], None]
) -> dict[str, bytes]:
    """The contents of the figure's files."""
    panels = list(FIGURES[name]())
    figure, axes_list = new_figure(len(panels))
    every = {case for panel in panels for curve in panel.curves for case in curve.cases}
    # This order keeps the cases of one design together, so that it is built once.
    cases = sorted(
        every, key=lambda c: (c.users, c.correlators, c.matrix, c.signatures, astuple(c))
    )
    experiments = (_runnable(case).experiment() for case in cases)
    found = simulate(experiments, journal, pool, lambda n, c: report(n, len(cases), c))
    outcomes = dict(zip(cases, found))

    for panel, axes in zip(panels, axes_list):
        for curve in panel.curves:
            rates = [
                (getattr(case, panel.x), _rate(outcomes[case].counts, panel.conditional))
                for case in curve.cases
            ]
            draw_curve(axes, rates, curve.label, curve.colour, curve.dashed)
        y = "P(wrong symbol | right users)" if panel.conditional else "Pe"
        plots.finish(axes, panel.x, panel.title, y)
        if panel.floor:
            plots.enlarge(axes, panel.floor)
    rows = [_row(_runnable(case), outcome) for case, outcome in outcomes.items()]
    settings = {"max_errors": journal.limits.errors, "max_trials": journal.limits.trials}
    contents = [images.rendered(figure, ".png"), results.encoded(rows, settings, ".csv")]
    if name == "table":
        contents.append(_table(outcomes).encode())
    return dict(zip(files_of(name), contents))


def _runnable(case: Case) -> Case:
    """The full bank is drawn as a level line across M, but always has N branches."""
    return replace(case, correlators=case.users) if case.matrix == "matched" else case


def _rate(counts: Counts, conditional: bool) -> Rate:
    if not conditional:
        return counts.pe
    return Rate(
        counts.symbol_errors - counts.support_errors, counts.symbols - counts.support_errors
    )


def _row(case: Case, outcome: Outcome) -> dict[str, object]:
    settings = (case.users, case.correlators, case.active, case.snr_db, case.matrix, case.method)
    return vars(case) | flattened(Point(*settings, *outcome))


def _table(outcomes: dict[Case, Outcome]) -> str:
    lines = [
        _CORNER + " | ".join(f"M={size}" for size in TABLE_SIZES) + " |",
        "|---" * (len(TABLE_SIZES) + 1) + "|",
    ]
    for method, printed in PRINTED_TABLE.items():
        rates = [outcomes[Case(method, size, signatures="gold")].counts.pe for size in TABLE_SIZES]
        cells = [
            f"{f'{rate.value:.3g}' if rate.errors else rate} ({theirs:.4f})"
            for rate, theirs in zip(rates, printed)
        ]
        lines.append(f"| {method} | {' | '.join(cells)} |")
    return "\n".join(lines) + "\n"
