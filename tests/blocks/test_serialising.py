"""Every tag and message must survive the stock ZMQ and File Meta blocks, which serialise them."""

import numpy as np
import pmt
from gnuradio import blocks, gr, rdmud
from gnuradio.rdmud.blocks.host import tags, to_message

from support.flowgraphs import chip_source, listen
from support.radio import waveform

DESIGN = rdmud.Design(20, 8, code_length=127)
SYMBOL = 4 * 127  # samples


def survives(value):
    back = pmt.deserialize_str(pmt.serialize_str(value))
    return pmt.write_string(back) == pmt.write_string(value)


def test_every_tag_and_message():
    top, stores, sinks = gr.top_block(), {}, []

    def watched(name, *arguments, outputs=1, **keywords):
        block = getattr(rdmud, name)(DESIGN, *arguments, **keywords)
        for port in pmt.to_python(block.message_ports_out()):
            stores[block, port] = listen(top, block, port)
        if outputs:
            sinks.append(blocks.tag_debug(block.output_signature().sizeof_stream_item(0), ""))
            sinks[-1].set_display(False)
            sinks[-1].set_save_all(True)
            top.connect(block, sinks[-1])
        return block

    source = watched("packet_source", user=3, finish=True)
    for data in (pmt.init_u8vector(2, [1, 2]), pmt.PMT_T):
        source.to_basic_block()._post(pmt.intern("pdus"), pmt.cons(pmt.PMT_NIL, data))
    air, outage = watched("channel", 30), blocks.stream_mux(8, [900 * SYMBOL, 400 * SYMBOL])
    top.connect(
        source, rdmud.transmitter(DESIGN, peak=None), air, watched("gateway", verbose=False)
    )
    top.connect(chip_source(waveform(DESIGN, 901)), outage)
    top.connect(chip_source(np.zeros(400 * SYMBOL)), (outage, 1))
    top.connect(outage, sync := watched("synchroniser", verbose=False, quadrature=True))
    top.connect(sync, bank := watched("correlator_bank", vector=True, quadrature=True))
    top.connect(bank, blind := watched("detector", "blind", vector=True))
    top.connect(blind, errors := watched("ber_sink", outputs=0, summary=False))
    top.connect(blind, (errors, 1))
    top.connect(
        air,
        rdmud.synchroniser(DESIGN, verbose=False),
        bank := rdmud.correlator_bank(DESIGN, vector=True),
    )
    top.connect(bank, watched("packet_sink", vector=True, outputs=0))
    top.connect(bank, watched("rddf_detector", vector=True))
    top.connect(bank, watched("rdd_detector", vector=True))
    top.connect(air, receiver := watched("receiver", verbose=False))
    top.connect(receiver, (curve := watched("ber_curve", outputs=0), 1))
    top.connect((receiver, 1), curve)
    top.connect(air, watched("gateway", pilot=False, max_offset=0, verbose=False))
    top.run()

    messages = {
        port: [s.get_message(i) for i in range(s.num_messages())] for port, s in stores.items()
    }
    found = [tag for sink in sinks for tag in sink.current_tags()]
    assert {port for (_, port), heard in messages.items() if heard} == {port for _, port in stores}
    assert {str(tag.key) for tag in found} >= {
        str(key)
        for key in (
            tags.INDEX,
            tags.LOST,
            tags.FILLER,
            tags.COVERAGE,
            tags.LEVEL,
            tags.STATUS,
            tags.UNSIGNED,
        )
    }
    assert [port for port, heard in messages.items() if not all(map(survives, heard))] == []
    assert [str(tag.key) for tag in found if not survives(tag.value)] == []


def test_the_synchronisers_output_goes_through_file_meta(tmp_path):
    top, direct, back = gr.top_block(), blocks.vector_sink_c(), blocks.vector_sink_c()
    sink = blocks.file_meta_sink(8, str(tmp_path / "a"), 1e6)
    top.connect(
        chip_source(waveform(DESIGN, 600)), sync := rdmud.synchroniser(DESIGN, verbose=False), sink
    )
    top.connect(sync, direct)
    top.run()
    sink.close()
    top = gr.top_block()
    top.connect(blocks.file_meta_source(str(tmp_path / "a")), back)
    top.run()
    assert back.data() == direct.data() and "rdmud_status" in {str(tag.key) for tag in back.tags()}


def test_a_count_past_32_bits_is_no_c_long():
    message = to_message({"small": 2**31 - 1, "large": 2**31, "pairs": ((2**40, 0.5),)})
    small, large, pairs = (
        pmt.dict_ref(message, pmt.intern(key), pmt.PMT_NIL) for key in ("small", "large", "pairs")
    )
    assert pmt.is_integer(small) and pmt.is_uint64(large)
    assert pmt.is_uint64(pmt.tuple_ref(pmt.tuple_ref(pairs, 0), 0))
    assert pmt.to_python(pairs) == ((2**40, 0.5),) and survives(message)
