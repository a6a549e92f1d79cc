"""A user's function in GRC."""

import re
import sys

import pytest

from support.canvas import Canvas, complaints
from support.commands import run
from support.examples import drive, generate

MINE = """
from gnuradio import rdmud

def mine(design, y, active, sign=-1, width=1):
    return sign * width * rdmud.rddf(design, y, active)
"""
WAYS = [
    {"method": "file", "file": "my detector.py", "function_name": "mine"},
    {"method": "my detector.py:mine"},
    {"method_menu": "function", "function": "my_module.mine"},
]


def beside_a_file(folder):
    (folder / "my detector.py").write_text(MINE)
    canvas = Canvas()
    canvas.edit(canvas.flowgraph.options_block, generate_options="no_gui", run_options="run")
    canvas.drop("rdmud_design")
    canvas.drop("variable", id="samp_rate", value="4e6")
    canvas.drop("variable", id="sign", value="-1")
    canvas.drop("epy_module", id="my_module", source_code=MINE)
    return Canvas(canvas.save(folder / "a.grc"))


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("radio", [False, True])
def test_it_runs_and_a_variable_sets_its_keyword(tmp_path, way, radio):
    canvas = beside_a_file(tmp_path)
    source = canvas.drop("rdmud_cdma_source")
    between = canvas.drop("rdmud_transmitter" if radio else "rdmud_correlator_bank2")
    key = "rdmud_receiver" if radio else "rdmud_detector2"
    detector = canvas.drop(key, keywords="{'sign': sign}", **way)
    sink = canvas.drop("rdmud_ber_sink", max_symbols="100")
    canvas.wire(source, between)
    canvas.wire(between, detector)
    canvas.wire(detector if radio else source, sink, "1", "0")
    canvas.wire(detector, sink, "0", "1")
    assert canvas.errors() == []
    canvas.save(tmp_path / "a.grc")
    (built := tmp_path / "built").mkdir()
    generate("a", built, tmp_path)
    script = "import drawn; top = drawn.drawn(); top.set_sign(1); top.run()"
    printed = run(sys.executable, "-c", script, cwd=built).stdout
    assert re.search(r"Pe < .* 0 misses, 0 false alarms in 100", printed)


@pytest.mark.parametrize(
    ("slip", "words"),
    [
        ({"file": ""}, "Choose a file under Python File"),
        ({"file": "absent.py"}, "no file 'absent.py'"),
        ({"function_name": "min"}, "its functions (mine)"),
        ({"keywords": "5"}, "Its Keywords must be like"),
        ({"keywords": "{'sing': 1}"}, "got 'sing'"),
        ({"keywords": "{'active': 1}"}, "a field of its own"),
        ({"mode": "unknown"}, "K is known"),
        ({"method": "function", "function": "'mine'"}, "with no quotes"),
    ],
)
def test_a_slip_shows_before_the_run(tmp_path, slip, words):
    (error,) = complaints(beside_a_file(tmp_path).drop("rdmud_detector2", **WAYS[0] | slip))
    assert words in error


def test_the_example_with_two_texts(tmp_path):
    generate("your_own", tmp_path)
    printed = run(sys.executable, tmp_path / "your_own.py").stdout
    text = re.sub(r"ber_sink0: .*\n", "", printed)  # another thread prints that line
    assert "User 17 talks too.\n" * 4 in text and "0 false alarms in 608" in printed


@pytest.mark.long
def test_the_example_with_the_rivals(tmp_path):
    steps = """
wait(lambda: len(top.curve.points) >= 6)
pe = {name: sum(p.counts.pe.value for p in curve[:6]) for name, curve in top.curve.curves.items()}
del pe["RDD"]  # without feedback, four users are too many
all_work = all(top.curve.curves[name][5].counts.pe.value < 0.3 for name in pe)
print("worst:", max(pe, key=pe.get), all_work)
"""
    assert "worst: OMP True" in drive("ber_compare", tmp_path, steps).stdout
