"""A rate that is off by parts in 10^9 is the same rate."""

import json

import pytest
from gnuradio import rdmud

from support.commands import in_process
from support.flowgraphs import tag
from support.radio import receive, waveform


@pytest.mark.parametrize("error", [-4e-9, 4e-9])
def test_at_the_fewest_samples_for_a_chip(error, capfd):
    design, rate = rdmud.Design(code_length=127), 2e6 * (1 + error)
    tags = [tag(0, "rx_rate", 2e6 * (1 - error))]
    got = receive(
        design, waveform(design, 200, 2, 2), tags, rate=rate, per_chip=None, chip_rate=1e6
    )
    assert got.counts.symbols > 100 and got.counts.symbol_errors == 0
    assert "sample rate" not in capfd.readouterr().err


def test_a_part_in_a_million_is_another_rate(small):
    with pytest.raises(ValueError, match="must be from 2 to"):
        rdmud.receiver(small, 1_999_998, chip_rate=1e6)
    with pytest.raises(ValueError, match="samples_per_chip"):
        rdmud.transmitter(small, 1.999998)


def test_a_flag_does_not_contradict_a_recording(tmp_path):
    in_process("record", tmp_path / "a", "-L", 127, "--symbols", 200, "--samples-per-chip", 2)
    for rate, contradicts in ((1999999.992, False), (2000002, True)):
        done = in_process("decode", tmp_path / "a", "--sample-rate", rate, "--json")
        assert bool(json.loads(done.stdout)["warnings"]) == contradicts
