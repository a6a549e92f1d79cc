"""The GPS examples: on files, and through the real SoapySDR block on the software radio."""

import json
import os
import sys

import numpy as np
import pmt
import pytest
from gnuradio import gr, rdmud
from gnuradio.rdmud.windows import figures

from support.commands import run
from support.examples import drive, generate
from support.flowgraphs import chip_source, listen
from support.sky import gps, satellites, sky

long = pytest.mark.long

TABLE = """
import json
widget = top.monitor.widget
table = widget.tables["Radios"].contents
"""
AFTER_THE_END = f"""{TABLE}
top.wait()
wait(lambda: widget.activity.silence.startswith("nothing heard for"))
assert top.isVisible() and widget.lock.text().startswith("3 radios locked")
print("RESULT", json.dumps([table.heads, table.rows]))
"""
LIVE = f"""{TABLE}
import pathlib
def play():
    pathlib.Path("air").write_bytes(pathlib.Path("sky").read_bytes())
assert top.arguments.startswith("biastee=true,")
slide("rx_tuning", 40)
play()
wait(lambda: [row[1] for row in table.rows if len(row[6]) > 10] == ["locked"] * 3)
rows, level = table.rows, top.gateway.status.level_db
slide("rx_gain_slider", 34)
play()
wait(lambda: abs(top.gateway.status.level_db - (level - 6)) < 1)
print("RESULT", json.dumps([table.heads, rows]))
"""


def assert_lists(senders, heads, rows):
    senders, shown = sorted(senders, key=lambda sender: sender.user), dict(zip(heads, zip(*rows)))
    assert list(shown["user"]) == [sender.user for sender in senders]
    for head, name, tolerance in ("carrier Hz", "doppler", 30), ("C/N0 dB-Hz", "cn0", 2):
        expected = [getattr(sender, name) for sender in senders]
        assert list(map(float, shown[head])) == pytest.approx(expected, abs=tolerance)
    for sender, bits in zip(senders, shown["latest bits"]):
        either_way = ["".join(np.where(sender.bits == one, "1", "0")) for one in (-1, 1)]
        assert len(bits) > 10 and any(bits in sent for sent in either_way)


@pytest.mark.parametrize(
    ("settings", "stored", "scale", "zero"),
    [
        ({}, "<f4", 1, 0),
        pytest.param({"datatype": "ci16"}, "<i2", 3000, 0, marks=long),
        pytest.param({"datatype": "ci8", "conjugate": 1}, "i1", 20, 0, marks=long),
        pytest.param({"datatype": "cu8", "samp_rate": 2.048e6}, "u1", 20, 128, marks=long),
    ],
)
@pytest.mark.long
def test_the_window_keeps_a_captures_satellites(tmp_path, settings, stored, scale, zero):
    senders = satellites(2, [48, 45, 43])
    samples = sky(senders, 0.5, settings.get("samp_rate", 4e6))
    samples = samples.conj() if "conjugate" in settings else samples
    (samples.view(np.float32) * scale + zero).astype(stored).tofile(tmp_path / "sky.cf32")
    printed = drive("gps_capture", tmp_path, AFTER_THE_END, settings, cwd=tmp_path).stdout
    assert_lists(senders, *json.loads(printed.partition("RESULT")[2].splitlines()[0]))


@long
def test_a_capture_that_cannot_be_played_is_refused_in_a_line(tmp_path):
    generate("gps_capture", tmp_path)
    (tmp_path / "empty").touch()
    for flags, words in [
        ([], f"there is no file '{tmp_path / 'sky.cf32'}'"),
        (["--capture=empty"], "'empty' is empty"),
        (["--capture=gps_capture.py", "--datatype=wav"], "or cu8, not 'wav'"),
    ]:
        env = os.environ | {"QT_QPA_PLATFORM": "offscreen"}
        done = run(sys.executable, "gps_capture.py", *flags, cwd=tmp_path, env=env, check=False)
        assert done.returncode == 1 and words in done.stderr and "Traceback" not in done.stderr


@long
def test_a_dongle_that_is_40_khz_off_hears_them_once_it_is_tuned(bench, monkeypatch):
    senders = satellites(2, [48, 45, 43], ppm=-25)
    sky(senders, 1.2, 2.048e6).tofile(bench.folder / "sky")
    # The pipe is the band around 915 MHz, and the offset moves that to L1.
    address = f"path=air,offset={1575.42e6 - 915e6 + 40e3}"
    monkeypatch.chdir(bench.folder)
    shown = bench.drive("gps_rtlsdr", LIVE, driver="pipe", address=address, bias_tee=1)
    assert_lists(senders, *shown)


def test_the_table_has_its_heads_before_anyone_is_heard():
    top, gateway = gr.top_block(), rdmud.gateway(gps(8), max_offset=0, pilot=False)
    top.connect(chip_source(sky([], 0.01, 4e6)), gateway)
    store = listen(top, gateway, "status")
    top.run()
    heads, rows = figures.of_radios(pmt.to_python(store.get_message(0)), figures.Since())
    assert "C/N0 dB-Hz" in heads and rows == []
