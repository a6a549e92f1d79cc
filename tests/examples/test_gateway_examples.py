"""The shipped gateways: simulated, and through the real UHD and SoapySDR blocks."""

import json

import pytest

from support.examples import drive

TWO_NODES = """
import json
wait(lambda: all(top.errors.counts(user).bits > 600 for user in (7, 42)))
radios = sorted((r.users, r.frequency_offset, r.snr_db) for r in top.gateway.radios)
users = [top.errors.counts(user).bit_errors for user in (7, 42)]
print("RESULT", json.dumps([radios, users, top.errors.counts().as_dict()]))
"""

SLIDER = """
import json
widget = top.monitor.widget
def table():
    return {row[2]: row for row in widget.tables["Radios"].contents.rows}
def after(symbols):
    goal = top.errors.counts().symbols + symbols
    wait(lambda: top.errors.counts().symbols > goal)
    widget.refresh()
    return table()
wait(lambda: widget.lock.text() == "4 radios locked")
before = after(500)
top.set_level_2(-4)
wait(lambda: float(table()["60"][3]) > 35)
moved = after(500)
others = [r.counts.as_dict() for r in top.gateway.radios if r.users != (60,)]
print("RESULT", json.dumps([before, moved, others]))
"""


def assert_heard_both(radios, bit_errors, total):
    users, carriers, snrs = zip(*radios)
    assert users == ([7], [42]) and bit_errors == [0, 0]
    assert (total["symbol_errors"], total["lost_symbols"]) == (0, 0)
    assert carriers == pytest.approx((7000, -11000), abs=10)
    assert snrs[0] - snrs[1] == pytest.approx(15, abs=1.5)


@pytest.mark.long
def test_a_usrp_and_then_a_soapy_gateway_hear_two_nodes(bench):
    with (
        bench.second_pipe(late=1235) as second,
        bench.transmitting("usrp_transmit", "--user", "7"),
        bench.transmitting("usrp_transmit", "--user", "42", pipe=second),
    ):
        paths = f"path={bench.folder / 'air'},level=-10,path2={second},level2=-25,offset2=-11000"
        usrp, soapy = f"type=soapy,driver=pipe,{paths}", f"{paths},decimation=2,antenna=TX/RX"
        assert_heard_both(*bench.drive("usrp_gateway", TWO_NODES, address=usrp))
        assert_heard_both(*bench.drive("soapy_gateway", TWO_NODES, driver="hackrf", address=soapy))


@pytest.mark.long
def test_a_slider_moves_one_radio_and_costs_the_others_nothing(tmp_path):
    printed = drive("gateway_simulated", tmp_path, SLIDER).stdout
    before, moved, others = json.loads(printed.partition("RESULT")[2].splitlines()[0])
    snrs = {"10": 40, "35,40": 34, "60": 28, "85": 22}
    for table, expected in ((before, snrs), (moved, snrs | {"60": 36})):
        shown = {users: float(row[3]) for users, row in table.items()}
        assert shown == pytest.approx(expected, abs=1)
    assert all(moved[users][:2] == [before[users][0], "locked"] for users in snrs)
    assert list(map(float, moved["85"][4:6])) == pytest.approx([-19000, 45], abs=5)
    assert [(c["symbol_errors"], c["lost_symbols"]) for c in others] == [(0, 0)] * 3
