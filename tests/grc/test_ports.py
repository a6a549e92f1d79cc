"""A block's ports follow from the saved flowgraph: not from its name, nor from earlier edits."""

import pytest

from support.canvas import TREE, Canvas, complaints

SEPARATE = [key for key in TREE if key.endswith("2") or key == "rdmud_quantiser"]


def ports(block):
    return [(p.is_source, p.key, p.dtype, p.vlen) for p in block.active_ports()]


def wire_every_stream(canvas, block):
    for output, port in ((p.is_source, p) for p in block.active_ports() if p.domain == "stream"):
        end = canvas.flowgraph.new_block("virtual_sink" if output else "virtual_source")
        name = f"end_{len(canvas.flowgraph.blocks)}"
        end.params["id"].set_value(name), end.params["stream_id"].set_value(name)
        canvas.flowgraph.connect(port, (end.sinks or end.sources)[0])
    canvas.update()


@pytest.mark.parametrize(
    ("key", "settings"),
    [(key, {}) for key in TREE] + [(key, {"vector": "False"}) for key in SEPARATE],
)
def test_renaming_copying_and_disabling_a_block_or_its_design_changes_nothing(key, settings):
    canvas = Canvas()
    canvas.drop("variable", id="samp_rate", value="4e6")
    design = canvas.drop("rdmud_design", users="20", correlators="4", code_length="31")
    block = canvas.drop(key, **settings)
    wire_every_stream(canvas, block)
    before = ports(block), set(canvas.flowgraph.connections)

    def is_unchanged():
        canvas.update()
        return (ports(block), canvas.flowgraph.connections) == before

    for edited in (block, design):
        original = ports(edited)
        for name in (f"my_{edited.name}", f"{edited.key}_7"):
            edited.params["id"].set_value(name)
            assert is_unchanged()
        copy = canvas.flowgraph.new_block(edited.key)
        copy.import_data(**edited.export_data() | {"name": "twin"})
        assert is_unchanged() and ports(copy) == original
        canvas.flowgraph.remove_element(copy)
        edited.state = "disabled"
        canvas.update()
        assert len(ports(block)) == len(before[0])
        edited.state = "enabled"
        assert is_unchanged()


def test_a_slip_looks_the_same_whatever_was_edited_before():
    def shown(earlier):
        canvas = Canvas()
        design = canvas.drop("rdmud_design", **earlier)
        bank = canvas.drop("rdmud_correlator_bank2", vector="False")
        sink = canvas.drop("rdmud_ber_sink")
        canvas.edit(design, users="50", correlators="0")
        return ports(bank), ports(sink)

    first = shown({"users": "20", "correlators": "4"})
    assert first == shown({"users": "120", "correlators": "90"}) and first[1][-2][3] == 50


def test_a_size_of_none_is_automatic_whatever_it_was():
    canvas = Canvas()
    design = canvas.drop("rdmud_design", correlators="24")
    assert complaints(canvas.edit(design, correlators="None")) == []


def test_a_gateway_shows_the_ports_that_it_feeds_and_a_mistyped_pilot_costs_no_wire():
    canvas = Canvas()
    canvas.drop("variable", id="samp_rate", value="4e6")
    canvas.drop("rdmud_design")
    gateway, store = canvas.drop("rdmud_gateway"), canvas.drop("blocks_message_debug")
    always = {"decided", "status", "constellation"}
    for pilot, more in ("True", {"sent", "pdus", "report"}), ("False", {"bits"}):
        canvas.edit(gateway, pilot=pilot)
        assert {port.name for port in gateway.active_sources} == always | more
        canvas.wire(gateway, store, min(more), "store")
        canvas.edit(gateway, pilot=pilot[:-1])
        assert [wire.source_port.name for wire in canvas.flowgraph.connections] == [min(more)]


@pytest.mark.parametrize(("vector", "outputs"), [("True", [12]), ("False", [1] * 12)])
def test_the_bank_has_an_input_for_each_antenna_and_a_slip_costs_no_wire(vector, outputs):
    canvas = Canvas()
    canvas.drop("rdmud_design", users="20", correlators="4", code_length="31")
    bank = canvas.drop("rdmud_correlator_bank2", antennas="3", vector=vector)
    assert len(bank.active_sinks) == 3 and [port.vlen for port in bank.active_sources] == outputs
    wire_every_stream(canvas, bank)
    wires = set(canvas.flowgraph.connections)
    for slip in ("0", "17", "three"):
        assert complaints(canvas.edit(bank, antennas=slip))
        assert canvas.flowgraph.connections == wires and len(bank.active_sinks) == 3
