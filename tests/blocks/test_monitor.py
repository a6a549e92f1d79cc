"""The monitor's window, fed with messages and by a running flowgraph."""

import os

import numpy as np
import pytest
from gnuradio import gr, rdmud
from gnuradio.rdmud.measurement import raster
from gnuradio.rdmud.windows import figures

from support import phased, plain
from support.commands import python
from support.data import ROOT
from support.examples import drive
from support.flowgraphs import chip_source, connect_bank, heard, listen

START = """
import time, numpy as np, pmt
from PyQt5 import QtWidgets
from gnuradio import blocks, gr, rdmud
from gnuradio.rdmud.blocks.host.messages import to_message

app, design = QtWidgets.QApplication([]), rdmud.Design(20, 8, code_length=31)
monitor = rdmud.monitor(design, 100, sent=True)
widget = monitor.widget
widget.show()

def tell(port, message):
    monitor._worker.receive(port, to_message(message) if isinstance(message, dict) else message)
    widget.refresh()
    widget.grab()

def table(name):
    for row in widget.tables[name].contents.rows:
        print(*row)

def wait(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        app.processEvents()
        time.sleep(0.01)
"""


def shown(script):
    env = os.environ | {"QT_QPA_PLATFORM": "offscreen"}
    printed = python(START + script, env=env, cwd=ROOT / "tests").stdout
    return [" ".join(line.split()) for line in printed.splitlines()]


def test_radios_packets_and_strangers_messages():
    assert shown(r"""
tell("status", {"radios": [], "warning": ""})
print(widget.lock.text())
counts = rdmud.Counts(symbols=300, symbol_errors=6, bits=600, flips=6, lost_symbols=100).as_dict()
counts = {name: value or 0 for name, value in counts.items()}
radio = dict(radio=5, state="locked", users=np.int32([3, 9]), counts=counts)
radio |= dict(snr_db=12.34, frequency_offset=-700.2, clock_ppm=4.0)
tell("status", {"radios": [radio], "warning": "too many"})
print(widget.lock.text())
table("Radios")
for number, data in enumerate([b"<b>hot</b>", b"\x00\n"]):
    meta = to_message({"frame": 9, "user": 7, "sequence": number, "snr_db": 20.0})
    tell("pdus", pmt.cons(meta, pmt.init_u8vector(len(data), list(data))))
table("Packets")
tell("report", {"received": 3, "user_received": np.array([0, 3]), "user_lost": np.array([0, 1])})
table("Users")
widget.reset.click()
table("Radios"), table("Packets"), table("Users")
tell("report", {"received": 5, "user_received": np.array([0, 5]), "user_lost": np.array([0, 1])})
table("Users")
for port in ("status", "report", "statistics", "pdus"):
    tell(port, pmt.intern("hello"))
    assert "not understood" in widget.rates.text()
""") == [
        "No radios locked",
        "1 radio locked; too many",
        "5 locked 3,9 12.3 -700 +4.0 2.0e-02 25% 1.0e-02",
        r"9 7 1 20.0 2 \x00\n",
        "9 7 0 20.0 10 <b>hot</b>",
        "1 3 1",
        "5 locked 3,9 12.3 -700 +4.0 - 0% -",
        "1 2 0",
    ]


def test_the_banner_is_not_green_while_nothing_comes():
    assert shown("""
from gnuradio.rdmud.windows import figures
counts = {name: value or 0 for name, value in rdmud.Counts().as_dict().items()}
radio = dict(radio=5, state="locked", users=np.int32([3]), counts=counts)
radio |= dict(snr_db=12.0, frequency_offset=0.0, clock_ppm=0.0)
for _ in range(2):
    tell("status", {"radios": [radio], "warning": ""})
    print(figures.LOCKED in widget.lock.styleSheet())
    wait(lambda: figures.OUTDATED in widget.lock.styleSheet())
""") == ["True", "True"]


def test_errors_are_marked_then_reset_and_silence_is_not_shown_as_now():
    assert shown("""
from support.flowgraphs import symbol_source
sent = rdmud.Traffic(20, [4]).symbols(0, 100)
decided = sent.copy()
decided[10, 4], decided[20, 4], decided[30, 6] = 0, -sent[20, 4], 1
top, sink = gr.top_block(), rdmud.ber_sink(design, report_every=100)
sources = symbol_source(sent), symbol_source(decided)
for port in (0, 1):
    top.connect(sources[port], (sink, port))
    top.connect(sources[1 - port], (monitor, port))
reports = blocks.message_debug()
top.msg_connect(sink, "report", reports, "store")
print(widget.activity.right_edge)
top.run()
tell("report", reports.get_message(0))
print(widget.activity.right_edge)
print(np.argwhere(widget.activity.marks > 1).tolist())
print(widget.rates.text().splitlines()[2].split()[1])
table("Users")
wait(lambda: widget.activity.silence)
print(widget.activity.right_edge, widget.activity.silence[:17])
widget.reset.click()
print(widget.rates.text().splitlines()[2], widget.activity.marks.any())
""")[1:] == [
        "now",
        "[[10, 4], [20, 4], [30, 6]]",
        "0.03",
        "4 100 1 1 0 0.02",
        "6 0 0 0 1 -",
        "last heard nothing heard for",
        "total no data 0% no data 0 False",
    ]


@pytest.mark.parametrize("span", [7, 400, 1200])
def test_the_raster_keeps_every_kind_of_error_in_its_column(span):
    rng = np.random.default_rng(span)
    sent, decided = rng.choice(np.int8([-1, 0, 1]), (2, 2400, 5), p=[0.1, 0.8, 0.1])
    made = raster.Raster(5, span)
    for rows in np.split(np.arange(2400), np.sort(rng.integers(0, 2400, 30))):
        made.add(sent[rows], decided[rows])
    marks = made.marks()
    for bit, where in [
        (raster.RIGHT, sent * decided > 0),
        (raster.WRONG_SIGN, sent * decided < 0),
        (raster.MISSED, (sent != 0) & (decided == 0)),
        (raster.FALSE_ALARM, (sent == 0) & (decided != 0)),
    ]:
        assert np.array_equal(marks & bit > 0, where[-span:].reshape(len(marks), -1, 5).any(axis=1))


def statistics_of(design, chips, detector, quadrature=False):
    top, bank = gr.top_block(), rdmud.correlator_bank(design, quadrature=quadrature)
    top.connect(chip_source(chips), bank)
    connect_bank(top, bank, detector)
    store = listen(top, detector, "statistics")
    top.run()
    return heard(store)[0]


def test_the_statistic_of_rddt_is_the_papers(small):
    chips = small.spread(rdmud.Traffic(20).symbols(0, 1))
    found = statistics_of(small, chips, rdmud.detector(small, "rddt", threshold=0.6))
    expected = abs((small.correlate(chips) @ small.matrix.conj()).real[0])
    np.testing.assert_allclose(found["values"], expected, atol=1e-5)
    assert found["threshold"] == 0.6 and np.array_equal(
        found["users"], np.flatnonzero(expected > 0.6)
    )


@pytest.mark.parametrize(("method", "snr_db"), [("joint", 6), ("blind", 10)])
def test_a_frames_statistics_pass_the_threshold_as_its_users_do(design, method, snr_db):
    """At an SNR where some are missed. Noise alone gives 0 dB."""
    from gnuradio.rdmud.detection import Settings, build

    sent, y, _, _ = phased.frames(design, 40, 4, snr_db - 0.7)
    y = y if method == "blind" else plain.receive(design, sent, 10 ** (-snr_db / 10))
    detector, agreed, values = build(design.model, method, Settings()), [], []
    decided = detector(y, 100)
    for frame in np.split(np.arange(len(y)), 40):
        found, chosen = detector.statistics(y[frame], decided[frame]), decided[frame[0]] != 0
        close = abs(found.values - found.threshold) < (1 if method == "blind" else 0.1)
        agreed += list(((found.values > found.threshold) == chosen) | close)
        values += list(found.values[sent[frame[0]] == 0])
    assert all(agreed) and abs(np.median(values)) < 0.1


def test_a_blocks_failure_shows_in_the_window(tmp_path):
    steps = """
widget = top.monitor.widget
assert not widget.failure.isVisible()
top.channel._worker.process = lambda *call: 1 / 0
wait(widget.failure.isVisible)
print(widget.failure.text())
"""
    assert "has failed: division by zero" in drive("ber_slider", tmp_path, steps).stdout


@pytest.mark.parametrize(
    ("fields", "colour"),
    [
        ({}, figures.LOCKED),
        ({"dead_antennas": (1,)}, figures.WARNED),
        ({"out_of_step": ((60, 13.2),)}, figures.WARNED),
        ({"locked": False}, figures.UNLOCKED),
    ],
)
def test_a_lock_with_a_fault_is_not_green(fields, colour):
    status = {"locked": True, "snr_db": 20, "frequency_offset": 0, "clock_ppm": 0, "paths": 1}
    status |= {"symbols": 10, "lost_symbols": 0} | fields
    assert figures.of_receiver(status, figures.Since())[1] == colour
