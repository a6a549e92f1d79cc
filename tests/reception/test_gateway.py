"""The Gateway in flowgraphs."""

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr, rdmud

from support import several_radios
from support.commands import python
from support.data import ROOT
from support.flowgraphs import chip_source, heard, listen, symbol_sink, symbols_in, tag
from support.several_radios import RATE, Sender, on_air


@pytest.mark.parametrize("most", [100, 10**7])
def test_error_counts_for_each_user(design, most):
    rng = np.random.default_rng(0)
    senders = [Sender.random(rng, (3, 9), 11), Sender.random(rng, (40,), 35, start=150)]
    top, gateway = gr.top_block(), rdmud.gateway(design, RATE, chip_rate=1e6)
    errors, decided = rdmud.ber_sink(design), symbol_sink(design)
    top.connect(chip_source(on_air(senders, 700)), gateway, (errors, 1))
    top.connect((gateway, 1), errors)
    top.connect(gateway, decided)
    status = listen(top, gateway, "status")
    top.run(most)
    weak, strong = gateway.radios
    assert (weak.users, strong.users, gateway.error, errors.warning) == ((3, 9), (40,), None, None)
    assert errors.counts(40).bits == strong.counts.bits > 500 and not errors.counts(40).bit_errors
    assert errors.counts(3).bit_errors + errors.counts(9).bit_errors == weak.counts.bit_errors > 5
    # Against the traffic itself, and not the gateway's own copy of it.
    column = symbols_in(decided, design)[:, 40]
    sent = rdmud.Traffic(100, [40]).symbols(senders[1].first, 550)[:, 40]
    assert column[column != 0].tobytes() in sent.tobytes()
    last = heard(status)[-1]
    assert [radio["users"].tolist() for radio in last["radios"]] == [[3, 9], [40]]
    assert last["radios"][1]["snr_db"] == pytest.approx(35, abs=1) and last["warning"] == ""


def test_packets_as_pdus_with_no_stream_connected(design):
    bursts, packets = several_radios.sensors(2, 900, load=2)
    top, gateway = gr.top_block(), rdmud.gateway(design, RATE, samples_per_chip=2, verbose=False)
    top.connect(chip_source(on_air(bursts, 760)), gateway)
    store = listen(top, gateway, "pdus")
    top.run()
    pdus = [store.get_message(n) for n in range(store.num_messages())]
    metas = [pmt.to_python(pmt.car(pdu)) for pdu in pdus]
    payloads = [bytes(pmt.u8vector_elements(pmt.cdr(pdu))) for pdu in pdus]
    assert sorted(zip([meta["user"] for meta in metas], payloads)) == sorted(packets)
    assert len({meta["radio"] for meta in metas}) == len({user for user, _ in packets})
    assert gateway.counts().received == len(packets) >= 5


def test_a_coerced_rate_and_a_restart(design):
    top, gateway = gr.top_block(), rdmud.gateway(design, 2.4e6, chip_rate=1e6)
    source = chip_source(on_air([Sender((7,), 20)], 300), [tag(0, "rx_rate", RATE)])
    top.connect(source, gateway, blocks.null_sink(100))
    for run in (1, 2):
        source.rewind()
        top.run()
        (status,) = gateway.radios
        assert status.counts.symbols > 260 * run and status.counts.symbol_errors == 0


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"radios": 0}, "radios .* got 0"),
        ({"radios": 65}, "radios .* to 64, got 65"),
        ({"sample_rate": 0}, "sample_rate .* got 0"),
        ({"frame_length": 100}, "frame_length .* got 100"),
        ({"max_active": 99}, "max_active .* got 99"),
    ],
)
def test_bad_settings_are_named(design, settings, message):
    with pytest.raises(ValueError, match=message):
        rdmud.gateway(design, **settings)


@pytest.mark.long
def test_the_manuals_walk_through():
    script = (ROOT / "docs/gateway.md").read_text().partition("```python")[2].partition("```")[0]
    lines = python(script).stdout.splitlines()
    assert "user 17, SNR 37." in lines[0] or "user 17, SNR 36.9" in lines[0]
    assert lines[1].startswith("radio 1 locked: user 3,")
    assert 0.001 < float(lines[2].split()[3]) < 0.02 and lines[3].startswith("user 17: BER < ")


def test_it_says_why_nobody_is_heard(design, capfd):
    top, gateway = gr.top_block(), rdmud.gateway(design, RATE, chip_rate=1e6)
    top.connect(chip_source(on_air([Sender((7,), 25, offset=41e3)], 400)), gateway)
    status = listen(top, gateway, "status")
    top.run()
    assert not gateway.radios and "it is at +41 kHz" in heard(status)[-1]["cause"]
    assert capfd.readouterr().err.count("the pilot lies outside the search") == 1
