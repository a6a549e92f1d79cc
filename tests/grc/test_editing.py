"""What a user meets on GRC's canvas."""

import shutil
import sys
from types import SimpleNamespace

import numpy as np
import pytest
from gnuradio import rdmud

from support.canvas import Canvas, complaints
from support.commands import run
from support.examples import generate


def five_blocks(canvas, detector="rdmud_rddf_detector2", **ports):
    canvas.edit(canvas.flowgraph.options_block, generate_options="no_gui", run_options="run")
    source, channel = canvas.drop("rdmud_cdma_source"), canvas.drop("rdmud_channel", level="60")
    bank, detector = canvas.drop("rdmud_correlator_bank2", **ports), canvas.drop(detector, **ports)
    sink = canvas.drop("rdmud_ber_sink", max_symbols="500")
    canvas.wire(source, channel)
    canvas.wire(channel, bank)
    canvas.wire_each_port(bank, detector)
    canvas.wire(source, sink, "1", "0")
    canvas.wire(detector, sink, "0", "1")
    return detector


def output_of(flowgraph, folder):
    generate(flowgraph.stem, folder, flowgraph.parent)
    return run(sys.executable, folder / "drawn.py").stdout


def test_blocks_work_as_they_are_dropped_and_one_wire_joins_the_bank(tmp_path):
    canvas = Canvas()
    canvas.drop("rdmud_design")
    five_blocks(canvas)
    assert canvas.errors() == [] and len(canvas.flowgraph.connections) == 5
    assert "0 misses, 0 false alarms in 500" in output_of(canvas.save(tmp_path / "a.grc"), tmp_path)


def test_the_modulation_is_a_menu_or_a_constellation_object(tmp_path):
    canvas = Canvas()
    canvas.drop("variable_constellation", id="points", type="8psk")
    design = canvas.drop("rdmud_design", modulation_menu="16qam")
    five_blocks(canvas)
    assert canvas.flowgraph.namespace[design.name].modulation.name == "16qam"
    canvas.edit(design, modulation_menu="", modulation="points")
    assert canvas.errors() == []
    assert "0 missed bits, 0 false" in output_of(canvas.save(tmp_path / "a.grc"), tmp_path)


@pytest.mark.parametrize("key", ["cdma_source", "detector2", "transmitter", "receiver", "gateway"])
def test_without_one_design_one_error_says_what_to_do(key):
    canvas = Canvas()
    canvas.drop("variable", id="samp_rate", value="4e6")
    block = canvas.drop(f"rdmud_{key}")
    (error,) = complaints(block)
    assert "Add an RD-MUD Design block" in error
    canvas.drop("rdmud_design", id="mine")
    assert complaints(block) == []
    other = canvas.drop("rdmud_design")
    assert complaints(block) == []
    canvas.edit(other, seed="1")
    assert "Set Design to one of mine, rdmud_design_0" in complaints(block)[0]
    assert complaints(canvas.edit(block, design="mine")) == []


@pytest.mark.parametrize(
    ("field", "slip", "words"),
    [
        ("correlators", "180", "correlators=180 is more than users=100"),
        ("correlators", "0", "whole number"),
        ("correlators", "2.5", "whole number"),
        ("correlators", "", "must be a number or 'auto'"),
        ("correlators", "24x", "cannot be evaluated"),
        ("users", "10", "more than users=10"),
        ("code_length", "1000", "choose one of 31, 63"),
        ("codes", "'glod'", "must be gold"),
        ("codes", "gold", "not defined"),
        ("codes", "'file'", "Choose a file under Codes File"),
        ("gains_file", "gians.csv", "no file 'gians.csv' beside the saved flowgraph"),
        ("matrix", "'kerdock'", "erdock"),
        ("gains", "0", "gains must not be zero"),
        ("source", "file", "Choose a file under File"),
    ],
)
def test_a_slip_in_the_design_costs_no_wire_and_shows_once(field, slip, words):
    canvas = Canvas()
    design = canvas.drop("rdmud_design", correlators="24")
    five_blocks(canvas, vector="False")
    right, wires = design.params[field].value, set(canvas.flowgraph.connections)
    assert len(wires) == 4 + 24
    canvas.edit(design, **{field: slip})
    errors = canvas.errors()
    assert {name for name, _ in errors} == {design.name}
    assert len(errors) == 1 and words in errors[0][1]
    canvas.edit(design, **{field: right})
    assert canvas.flowgraph.connections == wires and canvas.errors() == []


def test_wires_outlast_a_missing_design_and_a_file_saved_with_a_slip(tmp_path):
    canvas = Canvas()
    design = canvas.drop("rdmud_design", correlators="70")
    detector = five_blocks(canvas, vector="False")
    canvas.edit(detector, design="desing")
    design.state = "disabled"
    canvas.update()
    design.state = "enabled"
    canvas.edit(detector, design=design.name)
    canvas.edit(design, correlators="0")
    canvas = Canvas(canvas.save(tmp_path / "slip.grc"))
    canvas.edit(canvas.flowgraph.get_block(design.name), correlators="70")
    assert len(canvas.flowgraph.connections) == 4 + 70 and canvas.errors() == []


def test_the_qt_grc_keeps_the_flowgraphs_name_in_its_scene(tmp_path):
    rdmud.Design(20, 12, code_length=31).save(tmp_path / "mine.json")
    canvas = Canvas()
    canvas.flowgraph.gui = SimpleNamespace(filename=None)
    design = canvas.drop("rdmud_design", source="file", path="mine.json")
    assert complaints(design)
    canvas.flowgraph.gui.filename = str(tmp_path / "a.grc")
    assert complaints(canvas.edit(design)) == []


def test_grcs_own_sample_rate_gets_advice():
    canvas = Canvas()
    canvas.drop("rdmud_design"), canvas.drop("variable", id="samp_rate", value="32000")
    (error,) = complaints(canvas.drop("rdmud_gateway"))
    assert error.startswith("Assertion \"'Raise samp_rate")


def test_soft_outputs_follow_their_list_and_outlast_a_slip():
    canvas = Canvas()
    canvas.drop("rdmud_design")
    detector, sink = canvas.drop("rdmud_detector2", method="joint"), canvas.drop("blocks_null_sink")
    for users, ports in (("[]", 1), ("[3, 9]", 3)):
        canvas.edit(detector, soft=users)
        assert sum(port.domain == "stream" for port in detector.active_sources) == ports
    canvas.wire(detector, sink, "2")
    canvas.edit(detector, soft="[3, 9")
    assert len(canvas.flowgraph.connections) == 1


def test_every_menu_choice_is_valid_with_the_other_defaults():
    canvas = Canvas()
    design = canvas.drop("rdmud_design")
    bank = canvas.drop("rdmud_correlator_bank2", vector="False")
    for field in ("codes", "matrix"):
        menu = f"{field}_menu"
        for option in set(design.params[menu].options) - {"", "file"}:
            canvas.edit(design, **{menu: option})
            assert complaints(design) == [], option
            assert len(bank.sources) == rdmud.Design(**{field: option}).correlators
        canvas.edit(design, **{menu: ""})


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"method": "mf-mmse"}, "set Matrix to Matched filters"),
        ({"method": "rddf", "mode": "unknown"}, "Set Active Users to 'K is known'"),
        ({"method": "search", "mode": "threshold"}, "takes no threshold"),
        ({"method": "rd-ml", "active": "8"}, "use 'search'"),
        ({"method": "blind", "active": "19"}, "from 0 to 18"),
        ({"method": "rddf", "soft": "[3]"}, "need the method joint or blind"),
        ({"method": "rdf"}, "method must be one of"),
        ({"active": "101"}, "the number of users"),
    ],
)
def test_a_method_that_cannot_run_is_an_error_on_the_canvas(settings, words):
    canvas = Canvas()
    canvas.drop("rdmud_design")
    (error,) = complaints(canvas.drop("rdmud_detector2", **settings))
    assert words in error


@pytest.mark.parametrize(
    ("key", "settings", "words"),
    [
        ("rdmud_receiver", {"method": "rddf", "max_active": "4"}, "Set Most Expected"),
        ("rdmud_receiver", {"method": "mf-sic"}, "set Matrix to Matched filters"),
        ("rdmud_receiver", {"mode": "fixed", "fixed": "[100]"}, "from 0 to 99"),
        ("rdmud_packet_sink2", {"method": "blind", "max_active": "18"}, "That is Most Expected"),
    ],
)
def test_so_it_is_in_the_blocks_that_hold_a_detector(key, settings, words):
    canvas = Canvas()
    canvas.drop("rdmud_design"), canvas.drop("variable", id="samp_rate", value="4e6")
    (error,) = complaints(canvas.drop(key, **settings))
    assert words in error


@pytest.mark.parametrize("kind", ["saved", "chosen", "typed"])
def test_a_relative_path_is_taken_from_the_flowgraph(tmp_path, monkeypatch, kind):
    home, elsewhere, moved = (tmp_path / name for name in ("home", "elsewhere", "moved"))
    home.mkdir(), elsewhere.mkdir()
    mine = rdmud.Design(20, 12, code_length=31)
    mine.save(home / "mine.json")
    np.savetxt(home / "gains.txt", np.linspace(1, 1.2, 20))
    np.savetxt(home / "mine.csv", np.sign(mine.signatures), "%d", ",")
    for name in ("mine.json", "mine.csv"):
        (elsewhere / name).write_text("not this one")
    settings = {
        "saved": {"source": "file", "path": "mine.json"},
        "chosen": {"codes": "'file'", "codes_file": "mine.csv", "correlators": "12"},
        "typed": {"codes": "'mine.csv'", "gains_file": "gains.txt", "correlators": "12"},
    }[kind]
    monkeypatch.chdir(elsewhere)
    canvas = Canvas()
    canvas.flowgraph.grc_file_path = str(home / "a.grc")
    design = canvas.drop("rdmud_design", **settings)
    five_blocks(canvas)
    assert canvas.errors() == [] and canvas.flowgraph.namespace[design.name].users == 20
    assert "in 500 symbols" in output_of(canvas.save(home / "a.grc"), home)
    shutil.move(home, moved)
    assert "in 500 symbols" in run(sys.executable, moved / "drawn.py").stdout
