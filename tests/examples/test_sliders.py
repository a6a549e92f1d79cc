"""The radio examples' sliders, moved in their windows, reach the software radio."""

import contextlib

import pytest

long = pytest.mark.long

# Each slider's effect is waited for, so one that has none fails the test.
LOCK = """
def near(name, value, tolerance):
    wait(lambda: (s := heard.status).locked and abs(getattr(s, name) - value) < tolerance)
wait(lambda: heard.status.locked and heard.status.symbols > 300)
near("frequency_offset", 7000, 20)
"""
RECEIVING = """
assert top._spectrum_win.isVisible() and top._constellation_win.isVisible()
level = heard.status.level_db
slide("rx_gain_slider", 36)
near("level_db", level + 6, 1)
wait(lambda: top.monitor.widget.level.value() > level + 4)
slide("rx_tuning", 5)
near("frequency_offset", 2000, 20)
assert not heard.status.dead_antennas
"""
SENDING = """
snr_db = heard.status.snr_db
slide("tx_gain_slider", 34)
near("snr_db", snr_db - 6, 1)
"""
DONE = "print('RESULT true')"
WEAK = ",unit_gain=55"  # so that noise, and not the traffic, sets the level and the SNR


@pytest.mark.parametrize(
    ("name", "block", "sender"),
    [
        ("usrp_loopback", "receiver", None),
        pytest.param("usrp_sensors", "synchroniser", None, marks=long),
        pytest.param("usrp_receive", "receiver", ["usrp_transmit"], marks=long),
        pytest.param("usrp_antennas", "receiver", ["usrp_transmit"], marks=long),
        pytest.param("soapy_receive", "receiver", ["usrp_transmit"], marks=long),
        pytest.param("usrp_gateway", "gateway", ["usrp_transmit", "--user=7"], marks=long),
        pytest.param("soapy_gateway", "gateway", ["usrp_transmit", "--user=7"], marks=long),
        pytest.param("usrp_clock_receive", "receiver", ["usrp_clock_transmit"], marks=long),
    ],
)
def test_those_of_a_receiver(bench, name, block, sender):
    steps = f"heard = top.{block}{LOCK}{RECEIVING}{'' if sender else SENDING}{DONE}"
    settings = bench.settings_for(name)
    settings["address"] += f"{WEAK},rx_channels=2"
    with bench.transmitting(*sender, settings=WEAK) if sender else contextlib.nullcontext():
        assert bench.drive(name, steps, **settings)


@long
def test_those_of_the_transmitter(bench):
    steps = f"""
from gnuradio import gr, rdmud, uhd
radio = uhd.usrp_source(top.address, uhd.stream_args("fc32", channels=[0]))
radio.set_samp_rate(4e6)
other, heard = gr.top_block(), rdmud.receiver(top.design)
other.connect(radio, heard)
other.start()
{LOCK}{SENDING}
slide("tx_tuning", -9)
near("frequency_offset", -2000, 20)
other.stop(), other.wait()
{DONE}"""
    assert bench.drive("usrp_transmit", steps, address=bench.address + WEAK)
