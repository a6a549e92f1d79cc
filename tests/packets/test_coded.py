"""The coded format in flowgraphs. tests/long/test_coded_packets.py has the longer trials."""

import numpy as np
import pytest
from gnuradio import rdmud
from gnuradio.rdmud.packets.sending import Sender

from support.flowgraphs import chip_source, tag
from support.packets import (
    assert_99_percent_arrive,
    assert_no_wrong_packet,
    coded_targets,
    delivered,
    frames_of,
    pdu,
    post,
    receiving,
)


def symbols_of(design, offered, fec=True):
    sender = Sender(design.users, 128, None, None, fec)
    for packet in offered:
        sender.offer(*packet)
    return np.vstack(list(frames_of(sender)))


@coded_targets
def test_99_percent_arrive_from_four_users(codes, snr_db):
    assert_99_percent_arrive(codes, snr_db, "wire", 1000)


@pytest.mark.parametrize(
    ("codes", "snr_db", "way", "count"),
    [("gold", 8.5, "gateway", 24), ("subspace", 4.5, "synchroniser", 100)],
)
def test_a_radio_link_costs_at_most_1_db(codes, snr_db, way, count):
    assert_99_percent_arrive(codes, snr_db + 1, way, count)


def test_no_wrong_packet_in_overload_or_noise(design):
    assert_no_wrong_packet(design, True, 2000)


def test_blind_reads_users_whose_phases_are_new_in_every_frame(design):
    rng = np.random.default_rng(0)
    offered = [(user, rng.bytes(20)) for user in (3, 40, 41, 99) for _ in range(25)]
    frames = symbols_of(design, offered).reshape(-1, 128, 100)
    gains = np.exp(2j * np.pi * rng.random((len(frames), 1, 100))).astype(np.complex64)
    users = np.flatnonzero(frames[0, 0])
    chips = (frames * gains)[..., users] @ design.waveforms[users]
    arrived = delivered(
        chip_source(chips),
        rdmud.channel(design, 13),
        rdmud.correlator_bank(design, vector=True, quadrature=True),
        rdmud.packet_sink(design, fec=True, method="blind", vector=True),
    )
    assert sorted(arrived) == sorted(offered)


@pytest.mark.parametrize("gap", [(0, 30), (50, 80), (100, 128), (110, 150), (230, 256)])
def test_a_gap_in_the_lock_costs_no_packet(small, gap):
    offered, (start, stop) = [(3, b"1234567"), (11, b"abcdefg")], gap
    chips = np.delete(small.spread(symbols_of(small, offered)), range(start, stop), axis=0)
    source = chip_source(chips, [tag(start * small.code_length, "rdmud_index", stop)])
    assert delivered(source, *receiving(small, 20, fec=True)) == offered


@pytest.mark.parametrize("way", ["wire", "gateway"])
@pytest.mark.parametrize(("sent", "read"), [(False, True), (True, False), (True, True)])
def test_a_receiver_set_for_the_other_format_says_so(sent, read, way, capfd):
    design = rdmud.Design(20, 8, code_length=127)
    source = rdmud.packet_source(design, user=5, fec=sent, finish=True)
    post(source, [pdu(None, b"long enough for several frames")] * 3)
    arrived = delivered(source, *receiving(design, 10 if sent else 22, way, fec=read))
    warning = f"user 5 sends packets with fec={sent}, and this block has fec={read}"
    said = capfd.readouterr().err
    assert (len(arrived), said.count("fec=")) == ((3, 0) if sent == read else (0, 2))
    assert sent == read or warning in said
