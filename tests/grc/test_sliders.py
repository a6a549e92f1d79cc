"""Every field that can hold a variable either follows it while running, or is marked as fixed."""

import pytest

from support.canvas import TREE, Canvas, complaints, platform

MINE = """
from gnuradio import rdmud

def one(design, y, active, sign=1):
    return sign * rdmud.rddf(design, y, active)

def other(design, y, active):
    return rdmud.rdd(design, y, active)
"""

# For each live field: the settings that show it, and two values.
TRAFFIC = {
    "active": ({}, "2", "3"),
    "fixed": ({"mode": "fixed"}, "[1]", "[2, 3]"),
    "probability": ({"mode": "probability"}, "0.02", "0.05"),
}
PAPER = {
    "active": ({}, "2", "3"),
    "threshold": ({"mode": "threshold"}, "0.5", "0.6"),
    "whiten": ({}, "False", "True"),
}
OWN = {"method_menu": "function", "function": "mine.one"}
DETECTING = {
    "keywords": (OWN, "{'sign': 1}", "{'sign': -1}"),
    "noise_variance": ({}, "0", "0.01"),
    "whiten": ({}, "False", "True"),
}
LIVE = {
    "rdmud_cdma_source": TRAFFIC,
    "rdmud_traffic_reference": TRAFFIC,
    "rdmud_channel": {"level": ({}, "10", "20"), "disconnected": ({}, "[]", "[0]")},
    "rdmud_path": {"level_db": ({}, "0", "-6"), "frequency_offset": ({}, "0", "100")},
    "rdmud_quantiser": {"bits": ({}, "3", "4")},
    "rdmud_rdd_detector2": PAPER,
    "rdmud_rddf_detector2": PAPER,
    "rdmud_detector2": DETECTING
    | {
        "method": ({}, "'rddf'", "'search'"),
        "file": ({"method_menu": "file", "function_name": "one"}, "'a.py'", "'b.py'"),
        "function_name": ({"method_menu": "file", "file": "a.py"}, "'one'", "'other'"),
        "function": (OWN, "mine.one", "mine.other"),
        "active": ({}, "2", "3"),
        "threshold": ({"method": "rddft", "mode": "threshold"}, "0.5", "0.6"),
        "width": ({"method": "search"}, "16", "4"),
        "frame_length": ({"method": "joint"}, "128", "64"),
    },
    "rdmud_receiver": TRAFFIC
    | DETECTING
    | {"max_active": ({}, "0", "3"), "threshold": ({}, "0", "0.5")},
}
NO_VARIABLE = ("enum", "gui_hint", "name")


def state(block):
    """What the block's next item would be made with."""
    if hasattr(block, "reference"):
        return state(block.reference), state(block.detector)
    worker = block._worker
    if following := getattr(worker, "following", None):
        source = following.method.function and following.method.function.__code__.co_filename
        return following.method.name, source, following.settings.keywords()
    if hasattr(worker, "traffic"):
        return vars(worker.traffic)
    if hasattr(worker, "carrier"):
        return worker.gain, worker.carrier[0]
    return worker.bits if hasattr(worker, "bits") else (worker.noise_variance, worker.disconnected)


@pytest.mark.parametrize("key", TREE)
def test_each_field_is_live_or_marked(key):
    block = platform().blocks[key]
    for field in block.parameters_data:
        is_ours = field["id"] != "id" and field.get("category") != "Advanced"
        if is_ours and field["dtype"] not in NO_VARIABLE and field.get("hide") != "all":
            assert field["label"].endswith("[fixed]") != (field["id"] in LIVE.get(key, ())), field


@pytest.mark.parametrize(("key", "field"), [(key, field) for key in LIVE for field in LIVE[key]])
def test_moving_a_slider_is_like_starting_there(key, field, tmp_path, monkeypatch):
    settings, first, second = LIVE[key][field]
    for name in ("a.py", "b.py", "drawn_mine.py"):
        (tmp_path / name).write_text(MINE)
    monkeypatch.chdir(tmp_path), monkeypatch.syspath_prepend(tmp_path)
    canvas = Canvas()
    canvas.edit(canvas.flowgraph.options_block, generate_options="no_gui")
    canvas.drop("rdmud_design", users="20", correlators="8", code_length="31")
    canvas.drop("variable", id="samp_rate", value="4e6")
    canvas.drop("epy_module", id="mine", source_code=MINE)
    # Users name a slider after its field, and GRC rewrites that word wherever a callback has it.
    slider = canvas.drop("variable", id=field, value=first)
    block = canvas.drop(key, id="block", **settings | {field: field})
    assert complaints(block) == []

    def started_at(value):
        canvas.edit(slider, value=value)
        generator = platform().Generator(canvas.flowgraph, str(tmp_path))
        generator.write()
        names = {"__name__": "drawn", "__file__": generator.file_path}
        exec((tmp_path / "drawn.py").read_text(), names)
        return names["drawn"]()

    moved, wanted = started_at(first), started_at(second)
    assert state(moved.block) != state(wanted.block)
    getattr(moved, f"set_{field}")(getattr(wanted, field))
    assert state(moved.block) == state(wanted.block)
