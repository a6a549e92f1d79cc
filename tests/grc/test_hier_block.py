"""Our widgets inside a Hier Block (QT GUI)."""

import sys

import pytest

from support.canvas import Canvas, platform
from support.commands import run

HOST = """
import os, time
os.environ["QT_QPA_PLATFORM"] = "offscreen"
from drawn import drawn
from gnuradio import blocks, gr
from PyQt5 import Qt

app, top, inner = Qt.QApplication([]), gr.top_block(), drawn()
top.connect(blocks.vector_source_b([1] + [0] * 99, True, 100), inner)
top.start()
inner.show()
deadline = time.monotonic() + 30
while not inner.ours.nitems_read(0):
    assert time.monotonic() < deadline
    app.processEvents()
print("visible:", inner.ours.widget.isVisibleTo(inner), inner.isAncestorOf(inner.ours.widget))
top.stop(), top.wait()
"""


@pytest.mark.parametrize("key", ["rdmud_monitor", "rdmud_ber_curve"])
def test_it_is_shown_and_fed(key, tmp_path, monkeypatch):
    monkeypatch.setattr(platform().config, "hier_block_lib_dir", str(tmp_path))
    canvas = Canvas()
    canvas.edit(canvas.flowgraph.options_block, generate_options="hb_qt_gui")
    canvas.drop("rdmud_design")
    pad, block = canvas.drop("pad_source", type="byte", vlen="100"), canvas.drop(key, id="ours")
    for port in block.active_sinks:
        if port.domain == "stream":
            canvas.wire(pad, block, "0", port.key)
    if key == "rdmud_ber_curve":
        canvas.wire(block, canvas.drop("blocks_message_debug"), "step", "store")
    assert canvas.errors() == []
    platform().Generator(canvas.flowgraph, str(tmp_path)).write()
    assert "visible: True True" in run(sys.executable, "-c", HOST, cwd=tmp_path).stdout


def test_a_curve_without_a_window_needs_no_qt():
    assert "Qt" not in Canvas().drop("rdmud_ber_curve", show="False").templates.render("imports")
