import itertools
import re
import sys

import pytest
import yaml
from gnuradio import rdmud
from gnuradio.rdmud.detection import METHODS

from support.canvas import Canvas, complaints, platform
from support.commands import grcc, run
from support.data import ROOT
from support.examples import drive, path_of

BLOCKS = {
    path.name.partition(".")[0]: yaml.safe_load(path.read_text())
    for path in sorted((ROOT / "grc").glob("*.block.yml"))
}


def place(key, design_settings=None, **settings):
    """A design and one block, as GRC evaluates them."""
    canvas = Canvas()
    canvas.drop("variable", id="samp_rate", value="4e6")
    design = canvas.drop("rdmud_design", **design_settings or {})
    return design, canvas.drop(key, **settings)


def test_every_block_has_a_documented_file_and_a_place_in_the_tree():
    blocks = {name for name, home in rdmud._LAZY.items() if home.startswith("blocks.")}
    expected = {f"rdmud_{name}" for name in [*blocks, "design", "device_clock"]}
    assert {key.removesuffix("2") for key in BLOCKS} == expected
    for key, block in BLOCKS.items():
        assert block["id"] == key and block["category"].startswith("[RD-MUD]")
        assert (block["category"] == "[RD-MUD]") == (key == "rdmud_design")
        assert len(block["documentation"]) > 150


@pytest.mark.parametrize(
    "key",
    sorted(
        BLOCKS.keys() - {"rdmud_design", "rdmud_monitor", "rdmud_ber_curve", "rdmud_device_clock"}
    ),
)
def test_every_choice_generates_code_that_runs(design, key):
    menus = {p["id"]: p["options"] for p in BLOCKS[key]["parameters"] if p["dtype"] == "enum"}
    menus.pop("method_menu", None)
    for choice in itertools.product(*menus.values()):
        settings = dict(zip(menus, choice))
        if key == "rdmud_detector2":
            settings["method"] = "rddft"  # the one that suits every mode
        _, block = place(key, **settings)
        assert complaints(block) == []
        names = {"rdmud": rdmud, "design": design, "samp_rate": 4e6}
        made = eval(block.templates.render("make"), names)
        for callback in block.get_callbacks():
            eval(callback.replace(f"self.{block.name}", "made"), {"made": made})
        inputs = [port for port in block.active_sinks if port.domain == "stream"]
        assert len(inputs) == made.input_signature().max_streams()


def test_the_menu_lists_the_methods():
    menu = next(p for p in BLOCKS["rdmud_detector2"]["parameters"] if p["id"] == "method_menu")
    assert set(menu["options"]) - set(METHODS) == {"", "file", "function"}


@pytest.mark.parametrize(
    ("key", "field", "choice", "typed"),
    [
        ("rdmud_design", "codes", "walsh", "'walsh'"),
        ("rdmud_design", "matrix", "matched", "'matched'"),
        ("rdmud_detector2", "method", "joint", "joint"),
        ("rdmud_receiver", "method", "search", "search"),
        ("rdmud_receiver", "method", "auto", "auto"),
    ],
)
def test_a_choice_from_a_menu_overrides_the_typed_field(key, field, choice, typed):
    def shown_and_generated(**settings):
        _, block = place(key, **settings)
        assert complaints(block) == []
        shown = {p.key for p in block.params.values() if p.hide != "all"} - {field}
        return shown, block.templates.render("make"), block.get_var_make(), block.get_callbacks()

    chosen = shown_and_generated(**{f"{field}_menu": choice, field: "'rdd'"})
    assert chosen == shown_and_generated(**{field: typed})


def test_no_field_has_a_menu_and_needs_typing():
    """The Qt GRC drops what is typed in such a field, and raises on a stored value not listed."""
    for key, block in platform().blocks.items():
        for field in block.parameters_data if key.startswith("rdmud_") else ():
            assert "options" not in field or field["dtype"] == "enum", (key, field["id"])


def test_the_headless_example(tmp_path):
    grcc(path_of("ber_headless"), tmp_path)
    printed = run(sys.executable, tmp_path / "ber_headless.py", "--snr", "15").stdout
    assert 0.3 < float(re.search(r"Pe (\S+)", printed)[1]) < 0.8


def test_the_slider_example(tmp_path):
    steps = """
wait(lambda: top.errors.counts(recent=True).symbol_errors > 10)
top.set_snr(30)
top.set_active(1)
wait(lambda: (c := top.errors.counts(recent=True)).bits == 5000 and c.symbol_errors == 0)
def draws_a_line():  # near the bottom, where a rate of 0 lies
    image = top._plot_win.grab().toImage()
    rows = range(image.height() * 3 // 4, image.height())
    column = (image.pixelColor(image.width() // 2, y) for y in rows)
    return any(colour.red() > colour.green() + 80 for colour in column)
wait(draws_a_line)
print("clean")
"""
    assert "clean" in drive("ber_slider", tmp_path, steps).stdout


@pytest.mark.parametrize("key", BLOCKS)
def test_a_label_leaves_room_for_its_value_on_the_canvas(key):
    """GRC gives both 27 letters, and shows 900m as 90...0m if they need more."""
    longest = {"sample_rate": "2.048M", "chip_rate": "1.023M", "peak": "900m"}
    for field in place(key)[1].params.values():
        value = longest.get(field.key, "None" if field.value == "None" else "")
        if field.key in longest or field.hide == "none":
            assert len(value) <= max(27 - len(field.name), 3), field.name
