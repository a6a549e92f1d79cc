"""No command loses a file."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from gnuradio import rdmud
from gnuradio.rdmud.simulation import plots, reproduction
from gnuradio.rdmud.simulation.experiment import Experiment

from support.data import ROOT

STORED = ROOT / "tests/stored"
SMALL = ["-N", 20, "-L", 31]
SWEEP = ["sweep", *SMALL, "--max-trials", 200, "--workers", 1]
PLAN = ["plan", *SMALL, "--target", 0.1, "--method", "rddf", "--workers", 1]
RECORD = ["record", *SMALL, "--symbols", 300]
REPRODUCE = ["reproduce", "table", "--workers", 1, "-o", "."]


@pytest.fixture(autouse=True)
def few_trials(monkeypatch):
    monkeypatch.setattr(reproduction, "PAPER_TRIALS", 100)


def files():
    return {str(path): path.read_bytes() for path in Path().iterdir() if path.is_file()}


def write_codes(name):
    np.savetxt(name, rdmud.Design(20, code_length=31).signatures < 0, "%d")


@pytest.mark.parametrize("spelt", ["c.csv", "./c.csv", "~/c.csv", "d/../c.csv", "s.csv", "h.csv"])
def test_an_input_is_never_written_however_it_is_spelt(command, spelt):
    write_codes("c.csv")
    Path("d").mkdir()
    Path("s.csv").symlink_to("c.csv")
    Path("h.csv").hardlink_to("c.csv")
    before = files()
    for codes, output in (("c.csv", spelt), (spelt, "c.csv")):
        said = command(*SWEEP, "--codes", codes, "-o", output, "--force", status=2)
        assert "--output" in said and "is the same file as --codes" in said
    assert files() == before


@pytest.mark.parametrize(
    ("arguments", "flag", "name"),
    [
        ([*SWEEP, "-o", "a.json"], "--design", "a.json"),
        ([*SWEEP, "-o", "a.csv"], "--gains", "a.csv.progress"),
        ([*SWEEP, "--plot", "a.svg"], "--codes", "a.svg"),
        ([*PLAN, "--save", "a"], "--gains", "a"),
        ([*RECORD, "a"], "--matrix", "a.sigmf-data"),
        ([*RECORD, "a"], "--design", "a.sigmf-meta"),
    ],
)
def test_every_input_is_guarded_from_every_output(command, arguments, flag, name):
    write_codes(name)
    before = files()
    assert f"same file as {flag}" in command(*arguments, flag, name, "--force", status=2)
    assert files() == before


@pytest.mark.parametrize("spelt", ["own.py", "link.json"])
def test_a_detector_file_is_an_input(command, spelt):
    Path("own.py").write_text("from gnuradio.rdmud import rddf as mine\n")
    Path("link.json").symlink_to("own.py")
    said = command("plan", "--method", "own.py:mine", "--save", spelt, "--force", status=2)
    assert "is the same file as --method own.py:mine" in said
    assert Path("own.py").read_text().startswith("from")


def test_a_family_is_no_file(command):
    command(*PLAN, "--save", "gold")
    command(*PLAN, "--save", "gold")
    assert list(files()) == ["gold"]


def test_two_outputs_may_not_be_one_file(command):
    Path("a.png").symlink_to("a.csv")
    said = command(*SWEEP, "-o", "a.csv", "--plot", "a.png", "--force", status=2)
    assert "same file as --output" in said and not files()


WRITERS = [
    ([*SWEEP, "-o", "a.csv"], "a.csv"),
    ([*SWEEP, "-o", "a.json"], "a.json"),
    *(([*SWEEP, "--plot", name], name) for name in ("a.png", "a.pdf", "a.svg")),
    ([*PLAN, "--save", "a.json"], "a.json"),
    ([*RECORD, "a"], "a.sigmf-meta"),
    ([*RECORD, "a"], "a.sigmf-data"),
    *((REPRODUCE, name) for name in ("table.csv", "table.png", "table.md")),
]
JOURNALS = [([*SWEEP, "-o", "a.csv"], "a.csv.progress"), (REPRODUCE, "table.progress")]


def kept(name, number=1):
    return str(Path(name).with_stem(f"{Path(name).stem}.earlier-{number}"))


@pytest.mark.parametrize(("arguments", "name"), WRITERS + JOURNALS)
def test_somebody_elses_file_needs_force(command, arguments, name):
    Path(name).write_text("mine\n")
    said = command(*arguments, status=2)
    assert name in said and "--force" in said and said.count("\n") == 1  # no work was reported
    assert files() == {name: b"mine\n"}
    assert kept(name) in command(*arguments, "--force")
    assert files()[kept(name)] == b"mine\n" != files().get(name)


@pytest.mark.parametrize(("arguments", "name"), WRITERS)
def test_a_rerun_leaves_no_copy_of_the_same_and_keeps_an_edit(command, arguments, name):
    Path(name).touch()
    command(*arguments)
    first = files()
    assert first[name] and not any("earlier" in file for file in first)
    assert "kept" not in command(*arguments) and files() == first
    edited = first[name][:-1] + b" "
    Path(name).write_bytes(edited)
    assert kept(name) in command(*arguments)
    assert (files()[name], files()[kept(name)]) == (first[name], edited)


def test_every_earlier_result_stays(command):
    versions = []
    for sizes in ("4:10", "5", "6"):
        command(*SWEEP, "-M", sizes, "-o", "a.csv")
        versions.append(files()["a.csv"])
    assert files() == dict(zip([kept("a.csv"), kept("a.csv", 2), "a.csv"], versions))


def test_a_link_stays_a_link(command):
    command(*SWEEP, "-o", "real.csv")
    first = files()["real.csv"]
    Path("a.csv").symlink_to("real.csv")
    command(*SWEEP, "-M", 5, "-o", "a.csv")
    assert Path("a.csv").is_symlink() and files()[kept("a.csv")] == first != files()["real.csv"]


def test_our_file_of_another_kind_needs_force(command):
    shutil.copy(STORED / "design-v1.json", "design.json")
    shutil.copy(STORED / "sweep-v1.json", "sweep.json")
    assert "not a table of results" in command(*SWEEP, "-o", "design.json", status=2)
    assert "not a design" in command(*PLAN, "--save", "sweep.json", status=2)


@pytest.mark.parametrize(
    ("arguments", "name"),
    [
        ([*SWEEP, "-o"], "sweep-v1.csv"),
        ([*SWEEP, "-o"], "sweep-v1.json"),
        ([*PLAN, "--save"], "design-v1.json"),
        (RECORD, "recording-v1.sigmf-data"),
    ],
)
def test_the_first_releases_files_are_ours(command, arguments, name):
    shutil.copytree(STORED, ".", dirs_exist_ok=True)
    command(*arguments, name)
    assert files()[kept(name)] == (STORED / name).read_bytes()


@pytest.mark.parametrize("name", ["a.png", "a.pdf", "a.svg"])
def test_the_first_releases_plots_are_known_by_their_size(command, name):
    figure, _ = plots.new_figure()
    figure.savefig(name, dpi=90)
    old = files()[name]
    command(*SWEEP, "--plot", name)
    assert files()[kept(name)] == old
    figure.set_size_inches(6.4, 4.8)
    figure.savefig(name)
    assert "not a plot" in command(*SWEEP, "--plot", name, status=2)


@pytest.mark.parametrize("change", [["--seed", 1], ["-M", 9]])
def test_a_kept_recording_is_a_pair(command, change):
    command(*RECORD, "a")
    first = files()
    Path(kept("a.sigmf-data")).write_text("mine")
    command(*RECORD, "a", *change)
    assert {name: files()[kept(name, 2)] for name in first} == first
    assert command("decode", kept("a.sigmf-meta", 2)) == ""


def test_a_capture_is_not_ours(command):
    command(*RECORD, "a")
    np.ones(999, np.complex64).tofile("a.sigmf-data")
    assert "'a.sigmf-data' exists" in command(*RECORD, "a", status=2)
    Path("a.sigmf-meta").write_text(json.dumps({"global": {"core:datatype": "cf32_le"}}))
    assert "'a.sigmf-meta' exists" in command(*RECORD, "a", status=2)


def test_an_interrupted_sweep_loses_nothing_even_to_another(command, monkeypatch):
    command(*SWEEP, "-o", "a.csv")
    first, chunks, original = files()["a.csv"], [], Experiment.run

    def run(self, *chunk):
        chunks.append(self.identity)
        if len(chunks) == 3:
            raise KeyboardInterrupt
        return original(self, *chunk)

    monkeypatch.setattr(Experiment, "run", run)
    longer = [*SWEEP, "-M", "4:7", "-o", "a.csv"]
    assert "same command to resume" in command(*longer, status=130)
    assert files()["a.csv"] == first
    assert "another, unfinished run" in command(*SWEEP, "-o", "a.csv")
    command(*longer)
    assert len(chunks) == 3 + 1 + 2  # the last run did only the two points that were left
    assert set(files()) == {"a.csv", kept("a.csv")}
