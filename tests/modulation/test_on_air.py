"""Constellations through the Transmitter, the Receiver and the Gateway."""

import json

import numpy as np
import pytest
from gnuradio import blocks, gr, rdmud
from gnuradio.rdmud.measurement.constellation import despread
from gnuradio.rdmud.reception.demodulation import FrameDetector
from gnuradio.rdmud.reception.noise_probe import NoiseProbe
from gnuradio.rdmud.simulation.experiment import Experiment
from gnuradio.rdmud.waveform.air import AirFormat

from support.commands import in_process, rdmud_command
from support.constellations import LOPSIDED, NAMES, subspace, traffic, values
from support.flowgraphs import chip_source, heard, listen
from support.packets import receiving
from support.several_radios import assert_all_heard, eight, listen_to, on_air


def short(modulation, codes="subspace", **more):
    return rdmud.Design(20, 8, codes, 127, modulation=modulation, **more)


def through(block, chips):
    top, sink = gr.top_block(), blocks.vector_sink_c()
    top.connect(chip_source(chips), block, sink)
    top.run()
    return np.array(sink.data())


def test_a_radio_sends_its_complex_chips_plus_j_times_the_pilot():
    design = short("16qam")
    chips = design.spread(traffic(design, 3, 20)).ravel()
    expected = chips + 1j * AirFormat(short("bpsk")).pilot(0, len(chips))
    assert np.allclose(through(rdmud.pilot_inserter(design, peak=None), chips), expected, atol=1e-6)


def test_too_many_users_are_limited_so_that_nothing_clips():
    design = short("16qam")
    chips = design.spread(traffic(design, 12, 40)).ravel()
    chips[100] = np.nan
    radio = rdmud.transmitter(design, max_active=1)
    assert 0.4 < np.abs(through(radio, chips)).max() <= 0.9 and radio.pilot.limited_chips


def test_a_point_on_the_pilots_rail_alone_starts_a_burst():
    design, sent = short([1j, -1j], "gold"), np.zeros((200, 20), np.int8)
    sent[100, 3] = 1
    samples = through(rdmud.transmitter(design, 2, bursts=True), design.spread(sent))
    assert round(len(samples) / 254) == 40 + 1 + 16


@pytest.mark.parametrize("codes", ["gold", "subspace"])
def test_the_noise_is_measured_whoever_sends(codes):
    design = short("16qam", codes)
    air = AirFormat(design)
    chips = 100 * (design.spread(traffic(design, 20, 500)) + 1j * air.code)
    noise = np.random.default_rng(0).standard_normal((500, 254)).view(complex)
    assert NoiseProbe(air).measure(chips + 0.1 * noise).mean() == pytest.approx(0.01, rel=0.035)


def test_the_picture_of_the_constellation_has_the_points_sent():
    design = short("16qam", gains=np.linspace(1, 2, 20))
    sent = traffic(design, 2, 50)
    noise = np.random.default_rng(0).normal(0, 0.01, (50, 254)).view(complex)
    points = despread(AirFormat(design), design.spread(sent) + noise)
    assert np.abs(points - values(design, sent) * design.gains).max() < 0.06


def over_the_air(design, snr_db, symbols, **settings):
    """With a carrier that is 19 kHz off and a clock that is 40 ppm off."""
    top, sink = gr.top_block(), rdmud.ber_sink(design, max_symbols=symbols)
    source, radio = rdmud.cdma_source(design), rdmud.transmitter(design, 2, peak=None)
    path = rdmud.path(2e6, 0, delay=3.3e-6, frequency_offset=19e3, clock_ppm=40)
    receiver = rdmud.receiver(design, 2e6, 2, verbose=False, **settings)
    top.connect(source, radio, path, rdmud.channel(design, snr_db), receiver, (sink, 1))
    top.connect((receiver, 1), (sink, 0))
    top.run()
    assert sink.warning is None
    return sink.counts(), receiver.status


@pytest.mark.parametrize("symbols", [2000, pytest.param(50_000, marks=pytest.mark.long)])
@pytest.mark.parametrize(("name", "snr_db", "loss_db"), [("qpsk", 15, 0.5), ("16qam", 21, 1)])
def test_the_receiver_loses_little_against_ideal_chips(name, snr_db, loss_db, symbols):
    counts, status = over_the_air(subspace(name), snr_db, symbols)
    ideal = Experiment.of(subspace(name), "search", 2, snr_db - loss_db).run(0, symbols).pe
    print(f"{name}: {counts}; ideal chips {loss_db} dB lower: Pe {ideal}")
    assert counts.pe.value < ideal.value and counts.lost_share.value < 0.001
    assert status.snr_db == pytest.approx(snr_db, abs=0.4)


@pytest.mark.parametrize(
    "seed", [0, *(pytest.param(n, marks=pytest.mark.long) for n in range(1, 6))]
)
def test_eight_qpsk_radios_pass_through_the_gateway(seed):
    senders = eight(seed, 18, design=subspace("qpsk"))
    result = listen_to(on_air(senders, 500, seed), design=subspace("qpsk"))
    assert_all_heard(senders, result, 500)
    assert not result.warnings


@pytest.mark.long
@pytest.mark.parametrize(("name", "codes"), [("qpsk", "gold"), ("16qam", "subspace")])
def test_eight_radios_that_need_more_snr_pass_too(name, codes):
    """The strongest is at 45 dB, so what cancellation leaves of it adds over 1 dB to the noise."""
    design = rdmud.Design(codes=codes, modulation=name)
    senders = eight(0, 25, design=design)
    radios = listen_to(on_air(senders, 500), design=design).radios
    print(name, "loses", max(s.snr_db - radios[s.users].snr_db for s in senders), "dB")
    assert radios.keys() == {sender.users for sender in senders}
    for status in radios.values():
        assert status.counts.symbols > 400 and status.counts.symbol_errors <= 1, status


def test_the_gateway_follows_users_who_change_in_every_symbol():
    design, top = subspace("16qam"), gr.top_block()
    source, sink = rdmud.cdma_source(design), rdmud.ber_sink(design, max_symbols=256)
    *chain, gateway = receiving(design, 28, "gateway")
    top.connect(source, *chain, gateway, (sink, 1))
    top.connect((gateway, 1), (sink, 0))
    top.run()
    assert (sink.counts().bits, sink.counts().symbol_errors, gateway.warnings) == (2048, 0, [])


@pytest.mark.parametrize("modulation", [*NAMES, LOPSIDED, [1, 2, 4, 8]])
def test_the_gateway_tells_a_weak_user_from_a_remainder_that_lies_on_no_points(modulation):
    design, rng = short(modulation), np.random.default_rng(0)
    sent = traffic(design, [3, 8], 128)
    points = values(design, sent) * np.where(np.arange(20) == 8, 0.4, 1)
    points[:, 12] = rng.normal(0, 0.2, 256).view(complex)
    chips = points @ design.signatures + rng.normal(0, 0.01, (128, 254)).view(complex)
    soft, amplitudes, *_ = FrameDetector(design, 128, None).decide(
        design.correlate(chips), 1e-4, None
    )
    assert np.flatnonzero(amplitudes).tolist() == [3, 8]
    assert np.array_equal(design.modulation.decided_from(soft), sent)


def test_a_coded_file_arrives_in_half_of_bpsks_time():
    content, frames = np.random.default_rng(0).bytes(3 * 112), {}
    for name in ("bpsk", "qpsk"):
        design, top = short(name), gr.top_block()
        source = rdmud.packet_source(design, user=3, fec=True, finish=True)
        chain = receiving(design, 14, "gateway", fec=True)
        top.connect(blocks.vector_source_b(list(content)), source, *chain)
        store = listen(top, chain[-1], "pdus")
        top.run()
        assert b"".join(data.tobytes() for _, data in heard(store)) == content
        frames[name] = np.diff([meta["frame"] for meta, _ in heard(store)]).tolist()
    assert frames == {"bpsk": [16, 16], "qpsk": [8, 8]}


def test_radios_on_one_clock_each_have_their_own_phase():
    design, top = short("qpsk"), gr.top_block()
    source = rdmud.cdma_source(design, [3, 9, 14], channels=rdmud.UserChannels(offset=0.01))
    receiver = rdmud.receiver(design, 2e6, 2, active=[3, 9, 14], method="blind", verbose=False)
    sink, radio = rdmud.ber_sink(design, max_symbols=1000), rdmud.transmitter(design, 2, peak=None)
    top.connect(source, radio, rdmud.channel(design, 22), receiver, (sink, 1))
    top.connect((receiver, 1), (sink, 0))
    top.run()
    assert (sink.counts().bits, sink.counts().symbol_errors) == (6000, 0)
    assert not receiver.status.out_of_step


def test_send_and_listen_follow_the_modulation(tmp_path):
    path, content = tmp_path / "air.sigmf-meta", np.random.default_rng(0).bytes(300)
    (tmp_path / "file").write_bytes(content)
    link = "-N", 20, "-M", 8, "-L", 127, "--modulation", "8psk", "--fec"
    in_process("send", "--user", 3, tmp_path / "file", "--to", path, *link)
    lines = rdmud_command("listen", path).stdout.splitlines()
    assert "".join(json.loads(line)["payload"] for line in lines) == content.hex()


def test_a_recording_holds_its_modulation(tmp_path):
    path = tmp_path / "link.sigmf-meta"
    in_process(
        "record", path, "-N", 20, "-M", 8, "-L", 127, "--codes", "subspace", "--modulation", "16qam"
    )
    result = json.loads(in_process("decode", path, "--json").stdout)
    assert result["bits"] == 8 * result["symbols"] > 7000 and result["ser"] == 0
    refused = in_process("decode", path, "-M", 6, check=False)
    assert refused.returncode and "complex subspace codes" in refused.stderr


@pytest.mark.parametrize("radios", [(), ("--radios", 1)])
def test_decode_lists_the_modulation_among_the_causes_of_errors(radios, tmp_path):
    path = tmp_path / "link.sigmf-meta"
    in_process("record", path, "-N", 20, "-M", 8, "-L", 63, "--modulation", "qpsk")
    done = in_process("decode", path, "--modulation", "16qam", "--json", *radios, check=False)
    causes = [w for w in json.loads(done.stdout)["warnings"] if "contradicts" not in w]
    assert any("modulation" in cause for cause in causes), causes
