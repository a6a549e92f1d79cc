import csv

import pytest
from gnuradio import rdmud
from gnuradio.rdmud.simulation.paper import FIGURES, PRINTED_TABLE, TABLE_SIZES

from support.commands import in_process


def pe(**settings):
    return rdmud.sweep(max_errors=1000, **settings)[0].counts.pe.value


@pytest.mark.long
def test_the_plan_is_the_smallest_m_and_its_cost_is_right():
    (found,) = rdmud.plan(100, 2, 23, 0.01, "rddf")
    assert pe(design=found.design, snr_db=23, seed=7) < 0.01
    smaller = rdmud.sweep(correlators=range(1, found.correlators), snr_db=23)
    assert min(point.counts.pe.interval()[1] for point in smaller) > 0.01
    # The full decorrelator reaches Pe 0.01 at about 15 dB.
    assert (
        pe(method="mf-decorrelator", snr_db=14.5) > 0.01 > pe(method="mf-decorrelator", snr_db=15.3)
    )
    needed = 14.9 + found.snr_cost_db
    assert (
        pe(design=found.design, snr_db=needed - 0.6)
        > 0.01
        > pe(design=found.design, snr_db=needed + 0.6)
    )
    assert found.threshold == rdmud.auto_threshold(found.design, "rddft", 10**-2.3, 2)
    assert str(found.guarantee).startswith("no guarantee")


@pytest.mark.long
def test_the_plan_command_saves_a_design(tmp_path):
    arguments = ["-N", "40", "--target", "0.01", "--method", "rdd,search", "--save", tmp_path / "d"]
    lines = [line.split() for line in in_process("plan", *arguments).stdout.splitlines() if line]
    sizes = {line[0]: int(line[1]) for line in lines if line[0] in ("rdd", "search")}
    assert rdmud.Design.load(tmp_path / "d").correlators == sizes["search"] < sizes["rdd"]
    designed = {line[1]: int(line[2]) for line in lines if line[0] == "subspace"}
    assert designed["rdd"] < sizes["rdd"] and designed["search"] < sizes["search"]


def test_the_plan_says_when_no_m_will_do(tmp_path):
    done = in_process("plan", "-N", "30", "--snr", "5", "--save", tmp_path / "d", check=False)
    assert done.returncode == 1 and done.stdout.count("no M will do") == 3
    assert not (tmp_path / "d").exists()


@pytest.mark.long
def test_the_printed_table_is_a_ceiling(tmp_path):
    shown = in_process("reproduce", "table", "near-far", "--quick", "-o", tmp_path).stdout
    assert "(0.3857)" in shown and (tmp_path / "near-far.png").exists()
    rows = list(csv.DictReader((tmp_path / "table.csv").read_text().splitlines()))
    assert len(rows) == 24
    for row in rows:
        printed = PRINTED_TABLE[row["method"]][TABLE_SIZES.index(int(row["correlators"]))]
        assert float(row["pe_high"]) < printed


@pytest.mark.parametrize(
    "name", [pytest.param(name, marks=[pytest.mark.long] * (name == "kerdock")) for name in FIGURES]
)
def test_every_figure_can_start(name):
    for panel in FIGURES[name]():
        case = panel.curves[0].cases[0]
        assert case.experiment().run(0, 50).bits == 50 * case.active


def test_whitening_helps_ill_conditioned_signatures():
    curves = list(FIGURES["whitening"]())[2].curves
    plain, white = (curves[i].cases[-4].experiment().run(0, 20_000).pe for i in (1, 3))
    assert white.interval()[1] < plain.interval()[0] / 2
