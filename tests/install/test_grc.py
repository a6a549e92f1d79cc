import itertools
import re
import sys

import pytest
import yaml
from gnuradio import gr, rdmud
from gnuradio.grc.core.platform import Platform
from gnuradio.rdmud.detection import METHODS

from support.commands import grcc, run
from support.data import ROOT
from support.examples import EXAMPLES, drive

BLOCKS = {
    path.name.partition(".")[0]: yaml.safe_load(path.read_text())
    for path in sorted((ROOT / "grc").glob("*.block.yml"))
}


@pytest.fixture(scope="module")
def platform():
    made = Platform(name="tests", prefs=gr.prefs(), version=gr.version())
    made.build_library()
    return made


def place(platform, key, design_settings=None, **settings):
    """A design and one block, as GRC evaluates them."""
    flowgraph, placed = platform.make_flow_graph(), []
    wanted = [("rdmud_design", "design", design_settings or {}), (key, "block", settings)]
    wanted.append(("variable", "samp_rate", {"value": "4e6"}))
    for block_key, name, values in wanted:
        placed.append(flowgraph.new_block(block_key))
        for parameter, value in {"id": name, **values}.items():
            placed[-1].params[parameter].set_value(value)
    flowgraph.rewrite()
    flowgraph.validate()
    return placed[:2]


def complaints(block):
    return [text for _, text in block.iter_error_messages() if "not connected" not in text]


def test_every_block_has_a_documented_file_in_one_category():
    blocks = {name for name, home in rdmud._LAZY.items() if home.startswith("blocks.")}
    assert set(BLOCKS) == {f"rdmud_{name}" for name in [*blocks, "design"]}
    for key, block in BLOCKS.items():
        assert block["id"] == key and block["category"].startswith("[RD-MUD]")
        assert len(block["documentation"]) > 150


@pytest.mark.parametrize("key", sorted(BLOCKS.keys() - {"rdmud_design", "rdmud_monitor"}))
def test_every_choice_generates_code_that_runs(platform, design, key):
    menus = {p["id"]: p["options"] for p in BLOCKS[key]["parameters"] if p["dtype"] == "enum"}
    for choice in itertools.product(*menus.values()):
        settings = dict(zip(menus, choice))
        if key == "rdmud_detector":
            settings["method"] = "rddft"  # the one that suits every mode
        _, block = place(platform, key, **settings)
        assert complaints(block) == []
        names = {"rdmud": rdmud, "design": design, "samp_rate": 4e6}
        made = eval(block.templates.render("make"), names)
        for callback in block.get_callbacks():
            eval(callback.replace("self.block", "made"), {"made": made})
        inputs = [port for port in block.active_sinks if port.domain == "stream"]
        assert len(inputs) == made.input_signature().max_streams()


def test_the_menu_lists_the_methods():
    menu = next(p for p in BLOCKS["rdmud_detector"]["parameters"] if p["id"] == "method")
    assert set(menu["options"]) <= set(METHODS) and menu["dtype"] == "string"  # others are typed


def test_ports_follow_the_design(platform):
    _, bank = place(platform, "rdmud_correlator_bank", {"correlators": "7"})
    assert len(bank.sources) == 7
    _, bank = place(platform, "rdmud_correlator_bank", {"correlators": "7"}, vector="True")
    assert [port.vlen for port in bank.sources] == [7]


def test_a_saved_design_loads(platform):
    settings = {"source": "file", "path": str(ROOT / "tests/stored/design-v1.json")}
    assert len(place(platform, "rdmud_correlator_bank", settings)[1].sources) == 3


def test_mistakes_show_their_cause(platform):
    variable, _ = place(platform, "rdmud_channel", {"correlators": "101"})
    assert "correlators=101 is more than users=100" in complaints(variable)[0]
    _, detector = place(platform, "rdmud_rddf_detector", active="101")
    assert "active <= design.users" in complaints(detector)[0]


def test_the_headless_example(tmp_path):
    grcc(EXAMPLES / "ber_headless.grc", tmp_path)
    printed = run(sys.executable, tmp_path / "ber_headless.py", "--snr", "15").stdout
    assert 0.3 < float(re.search(r"Pe (\S+)", printed)[1]) < 0.8


def test_the_slider_example(tmp_path):
    steps = """
wait(lambda: top.errors.counts(recent=True).symbol_errors > 10)
top.set_snr(30)
top.set_active(1)
wait(lambda: (c := top.errors.counts(recent=True)).bits == 5000 and c.symbol_errors == 0)
print("clean")
"""
    assert "clean" in drive("ber_slider", tmp_path, steps).stdout
