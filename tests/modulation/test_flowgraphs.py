"""Constellations through the blocks, and in packets."""

import csv
import json

import numpy as np
import pytest
from gnuradio import blocks, gr, rdmud
from gnuradio.rdmud import _blocks
from gnuradio.rdmud.blocks.host import tags
from gnuradio.rdmud.flowgraphs.simulated import measure
from gnuradio.rdmud.measurement.alignment import misalignment
from gnuradio.rdmud.packets import coding
from gnuradio.rdmud.packets.framing import fragments, pack
from gnuradio.rdmud.packets.receiving import Assembler
from gnuradio.rdmud.signals.modulation import check_modulation
from gnuradio.rdmud.simulation.experiment import Experiment

from support.binomial import assert_rate, assert_same_rate
from support.commands import in_process
from support.constellations import LOPSIDED, NAMES, traffic, values
from support.data import ROOT
from support.flowgraphs import ber_link, chip_source, symbol_sink, symbol_source, symbols_in, tag
from support.packets import delivered, pdu, post
from support.plain import random_word


def short(modulation, **more):
    return rdmud.Design(20, 8, "subspace", 31, modulation=modulation, **more)


def test_a_flowgraph_has_the_sweeps_error_rate():
    design = short("16qam")
    ours, model = measure(design, "search", 2, 21, 20_000), Experiment.of(design, "search", 2, 21)
    assert ours.bits == 4 * ours.user_symbols == 8 * ours.symbols and ours.symbol_errors > 100
    assert_same_rate(ours.symbol_errors, 20_000, model.run(10**6, 20_000).symbol_errors, 20_000)


def test_the_channels_ebn0_counts_the_bits():
    design = rdmud.Design(1, 1, "random", 4, modulation="8psk")
    sink = rdmud.ber_sink(design, max_symbols=30_000)
    parts = rdmud.cdma_source(design), rdmud.channel(design, ebn0_db=6), rdmud.rdd_detector(design)
    ber_link(design, *parts, sink).run()
    assert_rate(sink.counts().bit_errors, 90_000, rdmud.theory.single_user_ber("8psk", 6))


def test_the_sink_settles_blinds_rotations():
    design, top = short("qpsk"), gr.top_block()
    source = rdmud.cdma_source(design, 3, hold=128, channels=rdmud.UserChannels(offset=0.01))
    bank, sink = (
        rdmud.correlator_bank(design, vector=True),
        rdmud.ber_sink(design, max_symbols=1280),
    )
    top.connect(
        source,
        rdmud.channel(design, 22),
        bank,
        rdmud.detector(design, "blind", vector=True),
        (sink, 1),
    )
    top.connect((source, 1), (sink, 0))
    top.run()
    assert (sink.counts().bits, sink.counts().symbol_errors, sink.warning) == (7680, 0, None)


def test_a_curve_has_the_columns_of_version_3(tmp_path):
    design = short("qpsk")
    curve = rdmud.ber_curve(design, [8], "ebn0_db", file=tmp_path / "c.csv", finish=True)
    channel = rdmud.channel(design, ebn0_db=0)
    top = ber_link(design, rdmud.cdma_source(design), channel, rdmud.rddf_detector(design), curve)
    top.msg_connect(curve, "step", channel, "level")
    top.run()
    paths = tmp_path / "c.csv", ROOT / "tests/stored/curve-v3.csv"
    (row,), (stored,) = (csv.DictReader(path.read_text().splitlines()) for path in paths)
    assert list(row) == list(stored) and (row["format_version"], row["modulation"]) == ("3", "qpsk")
    assert float(row["snr_db"]) == pytest.approx(14.02, abs=0.01)
    assert 0 < float(row["full_bank_ber"]) < float(row["ber"]) < float(row["ser"])


@pytest.mark.parametrize("modulation", ["16qam", LOPSIDED])
def test_a_wiring_mistake_is_named(modulation):
    design = short(modulation)
    sent, other = np.split(traffic(design, [3, 9], 2060), 2)
    assert misalignment(sent, sent, design.modulation) is None
    assert "3 symbols behind" in misalignment(sent[3:], sent[:-3], design.modulation)
    assert "chance" in misalignment(sent, other, design.modulation)


@pytest.mark.parametrize("most", [7, 10**7])
def test_own_bits_go_in_and_come_out_hard_and_soft(most):
    design, top = short("8psk"), gr.top_block()
    bits = np.random.default_rng(0).integers(0, 2, 3 * 256 + 2)  # the last symbol is not whole
    bits[384:] = np.where(np.arange(386) % 3 == 1, 2, bits[384:])  # silent for the second frame
    spreader, bank = rdmud.spreader(design, [5]), rdmud.correlator_bank(design, vector=True)
    detector = rdmud.detector(design, "joint", vector=True, soft=[5])
    hard, soft, sent = blocks.vector_sink_b(), blocks.vector_sink_f(), symbol_sink(design)
    source = blocks.vector_source_b(bits.tolist(), False, 1, [tag(31, "mark")])
    top.connect(source, spreader, rdmud.channel(design, 30), bank, detector)
    top.connect(detector, rdmud.user_bits(design, [5], silence=2), hard)
    top.connect((detector, 1), soft)
    top.connect((spreader, 1), sent)
    top.run(most)
    assert np.array_equal(
        symbols_in(sent, design)[:128, 5], 1 + bits[:384].reshape(-1, 3) @ [4, 2, 1]
    )
    assert hard.data() == [*bits[:384], *[2] * 384]
    assert np.array_equal(np.sign(soft.data()), [*(1 - 2 * bits[:384]), *[0] * 384])
    assert [t.offset for t in hard.tags() if str(t.key) == "mark"] == [30]


@pytest.mark.parametrize("coded", [False, True])
@pytest.mark.parametrize("name", NAMES)
def test_packets_follow_the_documented_format(name, coded):
    modulation, packet = check_modulation(name), pack(3, 1, bytes(range(100)))
    b = modulation.bits
    size, header = 64 * b // (1 + coded), (4 if coded else 8) * b
    data = np.unpackbits(np.frombuffer(packet + bytes(64), np.uint8))
    scrambler = [random_word(0x7061636B6574 + 3, k) >> 63 for k in range(64 * b)]
    for number, symbols in zip(range(3), fragments(3, packet, 64, coded, modulation)):
        bits = np.uint8(
            [*map(int, f"{number:0{header}b}"), *data[number * (size - header) :][: size - header]]
        )
        sent = (coding.encode(bits) if coded else bits) ^ scrambler
        assert np.array_equal(symbols, 1 + sent.reshape(64, b) @ 2 ** np.arange(b)[::-1])
    assert number == 2


def test_the_stored_packet_of_version_3_is_still_sent_and_read():
    stored = json.loads((ROOT / "tests/stored/packet-v3.json").read_text())
    modulation, user = check_modulation(stored["modulation"]), stored["user"]
    frames = [np.unpackbits(np.frombuffer(bytes.fromhex(f), np.uint8)) for f in stored["frames"]]
    packet = pack(user, stored["sequence"], stored["payload"].encode())
    sent = fragments(user, packet, 128, True, modulation)
    assert np.array_equal(list(sent), [1 + bits.reshape(-1, 2) @ [2, 1] for bits in frames])
    assembler, who = Assembler(4, _blocks.Viterbi().decode, modulation), np.arange(4) == user
    read = [
        assembler.add_frame(n, np.outer(1 - 2.0 * f, who), 1.0 * who, 0.1)
        for n, f in enumerate(frames)
    ]
    assert read[-1][0][:3] == (stored["payload"].encode(), user, stored["sequence"])


@pytest.mark.parametrize(
    ("modulation", "method", "coded", "snr_db"),
    [
        ("qpsk", "blind", False, 20),
        ("qpsk", "blind", True, 11),
        ("8psk", "blind", True, 17),
        ("16qam", "joint", True, 15),
        (LOPSIDED, "joint", False, 25),
    ],
)
def test_packets_arrive_and_their_headers_settle_the_phase(modulation, method, coded, snr_db):
    design, rng = short(modulation), np.random.default_rng(0)
    offered = [(user, rng.bytes(70)) for user in (2, 9, 15) * 3]
    source = rdmud.packet_source(design, fec=coded, finish=True)
    post(source, (pdu(*packet) for packet in offered))
    top, sent = gr.top_block(), symbol_sink(design)
    top.connect(source, blocks.null_sink(8))
    top.connect((source, 1), sent)
    top.run()
    points = values(design, symbols_in(sent, design))
    if method == "blind":  # each frame of each user has a phase of its own
        points *= np.exp(2j * np.pi * rng.random((len(points) // 128, 20))).repeat(128, axis=0)
    bank = rdmud.correlator_bank(design, vector=True)
    sink = rdmud.packet_sink(design, fec=coded, method=method, vector=True)
    chips = chip_source(points @ design.signatures)
    assert sorted(delivered(chips, rdmud.channel(design, snr_db), bank, sink)) == sorted(offered)


def test_the_commands_take_a_modulation():
    small = "-N", 8, "-M", 4, "-L", 31, "--max-trials", 100, "--workers", 1
    table = in_process(
        "sweep", *small, "--modulation", "qpsk,16qam", "1,1j,-1j,-1", "--measure", "ser"
    ).stdout
    assert all(word in table for word in ("qpsk", "16qam", "custom", "SER"))
    printed = in_process("demo", *small[:6], "--modulation", "8psk", "--symbols", 100).stdout
    assert "8psk modulation" in printed and "SER" in printed


@pytest.mark.parametrize("unsigned", [False, True])
@pytest.mark.parametrize(
    ("sent", "decided", "told", "odd"),
    [
        ("qpsk", "qpsk", "bpsk", "sent"),
        ("bpsk", "bpsk", "qpsk", "sent"),
        ("qpsk", "bpsk", "qpsk", "decided"),
        ("qpsk", "8psk", "qpsk", "decided"),
    ],
)
def test_the_sink_names_symbols_of_another_modulation(sent, decided, told, odd, unsigned):
    top, sink = gr.top_block(), rdmud.ber_sink(short(told))
    marks = [tag(0, str(tags.UNSIGNED), 300)] * unsigned
    for port, name in enumerate((sent, decided)):
        symbols = traffic(short(name), 2, 300).view(np.uint8).ravel().tolist()
        top.connect(blocks.vector_source_b(symbols, False, 20, marks * port), (sink, port))
    top.run()
    assert sink.counts().symbols == 300 and f"symbols {odd} are not those of {told}" in sink.warning


@pytest.mark.parametrize(("sent", "told"), [("qpsk", "bpsk"), ("bpsk", "qpsk"), ("16qam", "qpsk")])
def test_user_bits_refuses_symbols_of_another_modulation(sent, told, capfd):
    top, sink = gr.top_block(), blocks.vector_sink_b()
    source = symbol_source(traffic(short(sent), [3], 50))
    top.connect(source, rdmud.user_bits(short(told), [3]), sink)
    top.run()
    assert not sink.data() and "User Bits' symbols must be" in "".join(capfd.readouterr())
