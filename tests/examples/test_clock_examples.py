"""The flowgraphs of radios on one clock, through the real UHD blocks and a software radio."""

import sys

import pytest

from support.commands import run
from support.examples import drive, generate

EPOCH = ",epoch=1800000000"  # the symbol count has wrapped six times by then
UNDERRUN = ",underrun_at=2000000,underrun=123457"
# Waits until well after the underrun, and then for 400 symbols in a row without an error.
MEASURE = """
import json
wait(lambda: top.errors.counts().symbols > 500)
clean_from = {}
def is_clean():
    counts = top.errors.counts()
    return counts.symbols - clean_from.setdefault(counts.symbol_errors, counts.symbols) > 400
wait(is_clean)
status, missed = top.receiver.status, [top.errors.counts(user).misses for user in (0, 1)]
print("RESULT", json.dumps([missed, status.out_of_step, status.lost_symbols]))
"""


@pytest.mark.long
def test_a_radio_joins_late_and_recovers_from_an_underrun(bench, capfd):
    follower = {"pipe": "air2", "settings": f"{EPOCH},join=700003{UNDERRUN}"}
    with (
        bench.second_pipe(0) as second,
        bench.transmitting("usrp_clock_transmit", settings=EPOCH),
        bench.transmitting("usrp_clock_transmit", "--user=1", "--leader=0", **follower),
    ):
        address = f"{bench.address},path2={second},level2=6,offset2=7011"
        missed, *rest = bench.drive("usrp_clock_receive", MEASURE, address=address)
    assert missed[0] == 0 < missed[1] and rest == [[], 0]
    assert capfd.readouterr().err.count("the radio reports underflow: starting again") == 1


@pytest.mark.long
def test_both_channels_of_a_usrp_start_again_together(bench):
    with (
        bench.second_pipe(0) as second,
        bench.transmitting("usrp_clock_pair", settings=f",path2={second}{EPOCH}{UNDERRUN}"),
    ):
        address = f"{bench.address},path2={second},level2=-6"
        _, out_of_step, lost = bench.drive("usrp_clock_receive", MEASURE, address=address)
    assert out_of_step == [] and lost > 200  # a start is 196 symbols ahead


@pytest.mark.long
def test_without_a_pps_the_sender_ends_and_says_why(bench):
    generate("usrp_clock_transmit", bench.folder)
    program = sys.executable, bench.folder / "usrp_clock_transmit.py"
    address = f"--address={bench.address},pps=0"
    done = run(*bench.prefix, *program, address, env=bench.env, check=False, timeout=60)
    assert "no PPS has reached the USRP" in done.stderr


def test_the_simulated_radios_and_one_that_is_late(tmp_path):
    steps = """
wait(lambda: top.errors.counts().symbols > 200)
print("BER", top.errors.counts().ber.value < 0.01)
top.set_late(7)
wait(lambda: "user 85 is out of step, 3.5 chips late" in top.monitor.widget.lock.text())
"""
    assert "BER True" in drive("clock_simulated", tmp_path, steps).stdout
