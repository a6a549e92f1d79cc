"""The Correlator Bank with an input for each antenna."""

import numpy as np
import pytest
from gnuradio import blocks, gr, rdmud

from support.flowgraphs import chip_source, tag


@pytest.mark.parametrize("vector", [False, True])
def test_each_antenna_has_its_outputs_in_turn_and_the_first_gives_the_tags(vector):
    design = rdmud.Design(20, 4, code_length=31)
    chips = np.random.default_rng(1).normal(size=(3, 3000, 31, 2)) @ [1, 1j]
    top = gr.top_block()
    bank = rdmud.correlator_bank(design, vector=vector, quadrature=True, antennas=3)
    for antenna, its_chips in enumerate(chips):
        symbols = 2999 if antenna == 1 else 3000  # the shortest input ends the stream
        source = chip_source(its_chips[:symbols], [tag(31 * (antenna + 1500) + 5, "mark")])
        top.connect(source, (bank, antenna))
    sinks = [blocks.vector_sink_c(12)] if vector else [blocks.vector_sink_c() for _ in range(12)]
    for port, sink in enumerate(sinks):
        top.connect((bank, port), sink)
    top.run()
    y = np.hstack([np.reshape(sink.data(), (2999, -1)) for sink in sinks])
    assert np.allclose(y, np.hstack(list(chips[:, :2999] @ design.filters.T)), atol=1e-4)
    assert [found.offset for sink in sinks for found in sink.tags()] == [1500]


@pytest.mark.parametrize("antennas", [0, 17, 1.5, None])
def test_a_wrong_number_of_antennas_is_refused(antennas):
    with pytest.raises(ValueError, match="antennas must be a whole number from 1 to 16"):
        rdmud.correlator_bank(rdmud.Design(20, 4, code_length=31), antennas=antennas)
