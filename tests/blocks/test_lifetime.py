"""Blocks live as long as they are used, and no way of ending hangs or aborts."""

import gc
import weakref

import pytest
from gnuradio import blocks, gr, rdmud

from support.commands import python
from support.flowgraphs import wait_for

START = """
import gc, os, sys, time
from gnuradio import blocks, gr, rdmud
d = rdmud.Design(20, 8, code_length=31)
class Mine(gr.hier_block2):
    def __init__(self):
        gr.hier_block2.__init__(self, "mine", gr.io_signature(0, 0, 0), gr.io_signature(1, 1, 20))
        self.connect(rdmud.cdma_source(d), rdmud.transmitter(d), rdmud.receiver(d), self)
def started():
    top, mine, errors = gr.top_block(), Mine(), rdmud.ber_sink(d, summary=True)
    top.connect(mine, errors)
    top.connect(mine, (errors, 1))
    gc.collect()
    top.start()
    while not errors.counts().symbols:
        time.sleep(0.01)
    return top, mine, errors
"""


@pytest.mark.parametrize(
    "ending",
    [
        "top = started()",
        "started(); time.sleep(0.5)",  # GNU Radio joins the threads while it holds Python's lock
        "top = started(); sys.exit()",
    ],
)
def test_a_script_may_end_or_drop_its_flowgraph_while_it_runs(ending):
    assert python(START + ending, timeout=60).stdout.count(": Pe ") == 1


def test_a_users_hierarchical_block_unlocks_itself():
    script = """
top, mine, errors = started()
mine.lock()
mine.unlock()
goal = errors.counts().symbols + 50_000
while errors.counts().symbols < goal:
    time.sleep(0.01)
print("went on")
"""
    assert "went on" in python(START + script, timeout=60).stdout


def hierarchy(*chain):
    size = chain[-1].output_signature().sizeof_stream_item(0)
    mine = gr.hier_block2("mine", gr.io_signature(0, 0, 0), gr.io_signature(1, 1, size))
    mine.connect(*chain, mine)
    return mine


@pytest.fixture
def no_collector():
    gc.disable()
    yield
    gc.enable()


def test_blocks_go_with_their_flowgraph_and_not_before(small, no_collector):
    top, sink = gr.top_block(), blocks.vector_sink_b(20)
    chain = [rdmud.cdma_source(small), rdmud.transmitter(small), rdmud.receiver(small)]
    parts = (chain[0], chain[1].pilot, chain[2].synchroniser, chain[2].detector)
    watched = [weakref.ref(part._worker) for part in parts]
    top.connect(hierarchy(*chain), blocks.head(20, 100), sink)
    del chain, parts
    top.run()
    assert len(sink.data()) == 2000 and all(worker() for worker in watched)
    del top
    wait_for(lambda: not any(worker() for worker in watched), 10)


def test_disconnect_frees_a_block(small, no_collector):
    top, source, sink = gr.top_block(), rdmud.cdma_source(small), blocks.null_sink(8)
    noise = rdmud.channel(small)
    watched = weakref.ref(noise._worker)
    top.connect(source, noise, sink)
    top.start()
    wait_for(lambda: sink.nitems_read(0))
    top.lock()
    top.disconnect(source, noise, sink)
    top.connect(source, sink)
    del noise
    top.unlock()
    wait_for(lambda: watched() is None, 10)
    top.stop()
    top.wait()
