"""The Spreader and User Bits, between stock blocks."""

import numpy as np
import pytest
from gnuradio import blocks, channels, fec, gr, rdmud

from support.flowgraphs import symbol_sink, symbol_source, symbols_in, tag

USERS = [3, 17]


def detected(top, design, chips):
    detector = rdmud.rddf_detector(design, vector=True)
    top.connect(chips, rdmud.correlator_bank(design, vector=True), detector)
    return detector


def unpacked(top, spreader, sources):
    for port, source in enumerate(sources):
        top.connect(source, blocks.unpack_k_bits_bb(8), (spreader, port))


def random_bytes(count, seed=0):
    return np.random.default_rng(seed).integers(0, 256, (len(USERS), count)).tolist()


def test_two_files_come_out_equal(design, tmp_path):
    top, spreader, bits = (
        gr.top_block(),
        rdmud.spreader(design, USERS),
        rdmud.user_bits(design, USERS),
    )
    for port, data in enumerate(random_bytes(1500)):
        (tmp_path / f"{port}.in").write_bytes(bytes(data))
    unpacked(top, spreader, [blocks.file_source(1, str(tmp_path / f"{n}.in")) for n in (0, 1)])
    top.connect(spreader, channel := rdmud.channel(design, 30))
    top.connect(detected(top, design, channel), bits)
    sinks = [blocks.file_sink(1, str(tmp_path / f"{port}.out")) for port in (0, 1)]
    for port, sink in enumerate(sinks):
        top.connect((bits, port), blocks.pack_k_bits_bb(8), sink)
    top.run()
    for port, sink in enumerate(sinks):
        sink.close()
        assert (tmp_path / f"{port}.out").read_bytes() == (tmp_path / f"{port}.in").read_bytes()


@pytest.mark.parametrize("most", [1, 700, 10**7])
def test_the_chips_are_the_signatures_times_the_symbols(most):
    design = rdmud.Design(20, 8, code_length=31, gains=np.linspace(1, 2, 20))
    bits = np.random.default_rng(1).integers(0, 3, (2, 41))
    symbols = np.zeros((40, 20), np.int8)
    symbols[:, USERS] = np.choose(bits[:, :40], [1, -1, 0]).T
    for users in (USERS, None):
        top, spreader = gr.top_block(), rdmud.spreader(design, users)
        chips, sent = blocks.vector_sink_c(), symbol_sink(design)
        if users:  # of which one is longer
            top.connect(blocks.vector_source_b(bits[0].tolist()), (spreader, 0))
            marked = blocks.vector_source_b(bits[1, :40].tolist(), False, 1, [tag(7, "mine")])
            top.connect(marked, (spreader, 1))
        else:
            top.connect(symbol_source(symbols), spreader)
        top.connect(spreader, chips)
        top.connect((spreader, 1), sent)
        top.run(most)
        assert np.array_equal(symbols_in(sent, design), symbols)
        expected = (symbols * design.gains) @ design.signatures
        assert np.allclose(chips.data(), expected.ravel(), atol=1e-6)
        assert [found.offset for found in chips.tags()] == ([7 * 31] if users else [])


def test_the_stock_ber_block_agrees_with_a_count_by_hand(design):
    top, spreader, bits = (
        gr.top_block(),
        rdmud.spreader(design, USERS),
        rdmud.user_bits(design, [3]),
    )
    data, decided, shown = random_bytes(1000), symbol_sink(design), blocks.vector_sink_f()
    unpacked(top, spreader, sources := [blocks.vector_source_b(row) for row in data])
    top.connect(spreader, channel := rdmud.channel(design, 14))
    top.connect(detector := detected(top, design, channel), decided)
    top.connect(sources[0], ber := fec.ber_bf(), shown)
    top.connect(detector, bits, blocks.pack_k_bits_bb(8), (ber, 1))
    top.run()
    mine = symbols_in(decided, design)[:, 3]
    wrong = np.count_nonzero((mine < 0) != np.unpackbits(np.uint8(data[0])))
    assert ber.total_errors() == wrong > 100
    assert bits.silent_symbols.tolist() == [np.count_nonzero(mine == 0)]


def test_a_delay_of_three_lines_up_the_stock_channel_model(design):
    top, spreader, bits = (
        gr.top_block(),
        rdmud.spreader(design, USERS),
        rdmud.user_bits(design, [17]),
    )
    data, out = random_bytes(50), blocks.vector_sink_b()
    unpacked(top, spreader, [blocks.vector_source_b([*row, 0]) for row in data])
    top.connect(spreader, channels.channel_model(0.03), delay := blocks.delay(8, 3))
    top.connect(detected(top, design, delay), bits, blocks.pack_k_bits_bb(8), out)
    top.run()
    assert out.data()[:50] == data[1]


def test_bytes_stay_in_their_places_when_the_receiver_starts_late(design):
    top, spreader, bits = (
        gr.top_block(),
        rdmud.spreader(design, USERS),
        rdmud.user_bits(design, USERS),
    )
    data, outs = random_bytes(120), [blocks.vector_sink_b(), blocks.vector_sink_b()]
    unpacked(top, spreader, [blocks.vector_source_b(row) for row in data])
    top.connect(
        spreader,
        rdmud.transmitter(design, 2, peak=None),
        blocks.skiphead(8, 2046 * 101 + 77),
        channels.channel_model(0.03, 1e-4),
        rdmud.receiver(design, 2e6, 2, verbose=False),
        bits,
    )
    for port, out in enumerate(outs):
        top.connect((bits, port), blocks.pack_k_bits_bb(8), out)
    top.run()
    for out, sent in zip(outs, data):
        assert out.data()[:12] == [0] * 12 and out.data()[15:118] == sent[15:118]


@pytest.mark.parametrize("size", [1, 30])
def test_five_spare_bytes_at_each_end_carry_any_data_over_a_radio_link(design, size):
    top, spreader, out = gr.top_block(), rdmud.spreader(design, USERS), blocks.vector_sink_b()
    data, bits = random_bytes(size + 10), rdmud.user_bits(design, [3])
    unpacked(top, spreader, [blocks.vector_source_b(row) for row in data])
    air = rdmud.transmitter(design, peak=None), rdmud.channel(design, 30)
    top.connect(spreader, *air, rdmud.receiver(design, verbose=False), bits)
    top.connect(bits, blocks.pack_k_bits_bb(8), out)
    top.run()
    assert out.data()[5 : 5 + size] == data[0][5:-5]
    first, last = bits.silent_symbols[0], 8 * (size + 10) - bits.nitems_written(0)
    assert (first, last) == pytest.approx((17, 9), abs=1)


@pytest.mark.parametrize("most", [1, 3, 10**7])
@pytest.mark.parametrize(
    ("settings", "index", "expected"),
    [
        ({}, 7, "0100000101"),
        ({"silence": 2}, 7, "0122222121"),
        ({"silence": 2, "align": False}, 7, "012121"),
        ({"silence": 2}, 3, "012121"),
        ({"silence": 2}, 2**37 + 5, "01222121"),
        ({"silence": 2}, 1, "012222222121"),
    ],
)
def test_silence_and_gaps(design, settings, index, expected, most):
    symbols = np.zeros((7, design.users), np.uint8)
    symbols[:, 3] = [1, 255, 0, 0, 255, 0, 255]
    tags = [tag(3, "rdmud_filler"), tag(4, "rdmud_index", index)]
    top, out = gr.top_block(), blocks.vector_sink_b()
    source = blocks.vector_source_b(symbols.ravel().tolist(), False, design.users, tags)
    top.connect(source, rdmud.user_bits(design, [3], **settings), out)
    top.run(most)
    assert "".join(map(str, out.data())) == expected
    assert [found.offset for found in out.tags()] == [len(expected) - 3]


@pytest.mark.parametrize(("users", "words"), [(USERS[:1], "Unpack K Bits"), (None, "got 65")])
def test_a_packed_byte_ends_the_flowgraph_and_says_why(design, users, words):
    top, spreader = gr.top_block(), rdmud.spreader(design, users)
    source = blocks.vector_source_b([65] * 100, True, 1 if users else design.users)
    top.connect(source, spreader, blocks.null_sink(8))
    top.run()
    assert words in str(spreader.error)


@pytest.mark.parametrize("block", ["spreader", "user_bits"])
@pytest.mark.parametrize("users", [[], 3, [3, 3], [100], "3", [0.5]])
def test_wrong_users_are_named(design, block, users):
    with pytest.raises(ValueError, match="users"):
        getattr(rdmud, block)(design, users)
