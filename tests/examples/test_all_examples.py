"""What holds for every shipped flowgraph. `drive` checks that each window fits the screen."""

import re
import sys

import pytest
import yaml

from support.commands import run
from support.examples import EXAMPLES, generate

PATHS = sorted(EXAMPLES.rglob("*.grc"))
B210_RATES = {2e6, 2.5e6, 3e6, 4e6, 5e6, 6e6, 7e6, 8e6, 10e6}  # that its synthesiser gives exactly
BLOCKS = {
    path.stem: yaml.load(path.read_text(), getattr(yaml, "CSafeLoader", yaml.SafeLoader))["blocks"]
    for path in PATHS
}


def fields(name, kind):
    """The parameters of each of an example's blocks whose id matches."""
    return [block["parameters"] for block in BLOCKS[name] if re.fullmatch(kind, block["id"])]


def test_the_index_lists_each_once():
    listed = re.findall(r"\]\((\S+\.grc)\)", (EXAMPLES / "README.md").read_text())
    assert sorted(EXAMPLES / name for name in listed) == PATHS and len(BLOCKS) == len(PATHS)


@pytest.mark.parametrize("name", [name for name in BLOCKS if fields(name, "uhd_usrp_.*")])
def test_a_b210_can_run_it(name):
    radios = fields(name, "uhd_usrp_.*")
    (rate,) = [b["parameters"]["value"] for b in BLOCKS[name] if b["name"] == "samp_rate"]
    assert float(rate) in B210_RATES and {radio["samp_rate"] for radio in radios} == {"samp_rate"}
    assert {radio.get("nchan", "1") for radio in radios} in ({"1"}, {"2"})  # the same both ways
    # gr-uhd's other choices need a PPS, and one of them waits for it for ever.
    assert {radio["sync"] for radio in radios} <= {"none", "pc_clock"}


def test_only_one_writes_a_file():
    """That one is tested below. A File Sink empties its file unless it appends."""
    writers = {name: fields(name, ".*(file|wav|sigmf).*sink.*") for name in BLOCKS}
    assert {name for name in BLOCKS if writers[name]} == {"send_file", "your_own"}
    assert [(w["file"], w["append"]) for w in writers["your_own"]] == [("/dev/stdout", "True")]
    assert not any(curve.get("file") for name in BLOCKS for curve in fields(name, ".*ber_curve"))


def test_send_file_replaces_only_what_it_is_told_to(tmp_path):
    generate("send_file", tmp_path)
    (tmp_path / "mine").write_text("mine")
    (tmp_path / "received.bin").write_text("earlier")
    (tmp_path / "link").hardlink_to(tmp_path / "mine")

    def send(*flags):
        done = run(sys.executable, "send_file.py", *flags, cwd=tmp_path, check=False)
        assert (tmp_path / "mine").read_text() == "mine"
        return done.returncode, done.stderr, (tmp_path / "received.bin").read_text()

    for flags, words in [
        (["--original=mine"], "'received.bin' exists"),
        (["--original=mine", "--copy=link", "--replace=1"], "'link' is the file to send"),
        (["--original=absent", "--replace=1"], "no file 'absent'"),
    ]:
        status, said, kept = send(*flags)
        assert (status, kept) == (1, "earlier") and words in said
    assert send("--original=mine", "--replace=1")[::2] == (0, "mine")
