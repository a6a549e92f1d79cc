"""Four Transmitters on one clock, through the impaired link to one Receiver."""

import numpy as np
import pytest
from gnuradio import rdmud

from support import one_clock
from support.one_clock import Sender


def test_bit_errors_are_within_1_5_db_of_the_chips(design):
    link, chips = one_clock.bit_errors(design, snr_db=14, frames=7, seed=1)
    assert link.counts.lost_symbols == link.counts.false_alarms == 0 and link.counts.symbols > 950
    assert link.counts.ber.value < chips.ber.value
    assert link.status.snr_db == pytest.approx(14, abs=0.5) and link.status.out_of_step == ()


@pytest.mark.long
def test_packets_are_within_1_5_db_of_the_chips(design):
    link, chips = one_clock.packets(design, snr_db=16.5, frames=7, seed=2)
    assert link > chips >= 14  # of 28


def test_a_user_out_of_step_is_named_once(capfd):
    design = rdmud.Design(30, 18, code_length=127)
    senders = [Sender(4), Sender(11, 6, 0.1, 1), Sender(23, 3, -20.5, 2)]
    samples = one_clock.impaired(one_clock.on_air(design, senders, 9), 25, 4)
    heard = one_clock.link_errors(design, senders, samples)
    assert dict(heard.status.out_of_step) == pytest.approx({23: -20.5}, abs=0.11)
    assert heard.messages[-1]["out_of_step"] == heard.status.out_of_step
    assert capfd.readouterr().err.count("user 23 is out of step, 20.5 chips early") == 1
    assert np.all(heard.decided[:, [4, 11]]) and heard.status.paths == 1
