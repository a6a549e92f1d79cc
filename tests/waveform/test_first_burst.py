"""UHD drops the end of burst of a USRP Sink's first send, so that send must never end a burst.

UHD's bridge to SoapySDR does not drop it. So these tests look at how the sink divides its sends.
"""

import os
import re
import sys

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr, rdmud

from support.commands import run
from support.data import ROOT
from support.flowgraphs import chip_source


def test_only_the_first_burst_has_an_empty_command_just_before_its_end(small):
    chips = np.zeros((200, 31))
    chips[[50, 150]] = small.waveforms[3]
    top, sink = gr.top_block(), blocks.vector_sink_c()
    top.connect(chip_source(chips), rdmud.transmitter(small, bursts=True), sink)
    top.run()
    first, _ = (tag.offset for tag in sink.tags() if str(tag.key) == "tx_eob")
    [command] = (tag for tag in sink.tags() if str(tag.key) == "tx_command")
    assert command.offset == first - 1 and pmt.equal(command.value, pmt.make_dict())


# The burst is replayed from a vector, so that it reaches the sink all at once.
THROUGH_UHD = """
import numpy as np
from gnuradio import blocks, gr, rdmud, uhd
design = rdmud.Design(users=20, correlators=8, code_length=31)
chips = np.zeros((60, 31), complex)
chips[40] = design.waveforms[3]
top, burst = gr.top_block(), blocks.vector_sink_c()
top.connect(blocks.vector_source_c(chips.ravel()), rdmud.transmitter(design, 2, bursts=True), burst)
top.run()
for left_out in ("tx_command", None):
    tags = [tag for tag in burst.tags() if str(tag.key) != left_out]
    source, top = blocks.vector_source_c(burst.data(), False, 1, tags), gr.top_block()
    source.set_min_output_buffer(2**16)
    top.connect(source, uhd.usrp_sink("type=soapy,driver=logging", uhd.stream_args("fc32"), ""))
    print("RUN", flush=True)
    top.run()
"""


@pytest.mark.long
def test_the_usrp_sink_ends_a_short_first_burst_in_a_send_of_its_own(private_network, tmp_path):
    source = ROOT / "tests/support/logging_radio.cpp"
    run("g++", "-std=c++17", "-shared", "-fPIC", source, "-lSoapySDR", "-o", tmp_path / "log.so")
    env = os.environ | {"SOAPY_SDR_PLUGIN_PATH": str(tmp_path)}
    done = run(*private_network, sys.executable, "-c", THROUGH_UHD, env=env, timeout=60)
    bare, ours = (
        [(int(size), int(ends)) for size, ends in re.findall(r"SEND ([1-9]\d*) (\d)", text)]
        for text in done.stdout.split("RUN")[1:]
    )
    samples = 2 * (57 * 31 + 12)
    assert bare == [(samples, 1)] and ours == [(samples - 2, 0), (2, 1)]
    assert ":error:" not in done.stdout + done.stderr
