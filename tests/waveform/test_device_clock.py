"""Timed starts, against the waveform that the device's time calls for."""

from fractions import Fraction
from itertools import pairwise
from types import SimpleNamespace

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr, rdmud
from gnuradio.rdmud.waveform import pps
from gnuradio.rdmud.waveform.air import AirFormat, root_raised_cosine

from support.flowgraphs import heard, listen, wait_for
from support.packets import pdu, post

NOW = 1_800_000_000.123  # seconds


class Usrp:
    def __init__(self, rate=4e6):
        self.now, self.rate = NOW, rate

    def get_time_now(self):
        return SimpleNamespace(get_real_secs=lambda: self.now)

    def get_samp_rate(self):
        return self.rate


def fault(event, seconds):
    fields = pmt.dict_add(pmt.make_dict(), pmt.intern("event_code"), pmt.list1(pmt.intern(event)))
    time = pmt.cons(pmt.from_long(int(seconds)), pmt.from_double(seconds % 1))
    return pmt.cons(
        pmt.intern("uhd_async_msg"), pmt.dict_add(fields, pmt.intern("time_spec"), time)
    )


def starts(sink):
    return sum(str(tag.key) == "tx_sob" for tag in sink.tags())


def bursts_in(sink):
    """The time stamp and the samples of each. All but the last must have ended."""
    samples, found = np.array(sink.data()), [gr.tag_to_python(tag) for tag in sink.tags()]
    starts, ends, stamps = (
        [tag for tag in found if tag.key == key] for key in ("tx_sob", "tx_eob", "tx_time")
    )
    edges = [tag.offset for tag in starts]
    assert edges[0] == 0 and edges == [tag.offset for tag in stamps]
    assert [tag.offset + 1 for tag in ends if tag.offset + 1 < len(samples)] == edges[1:]
    times = [tag.value[0] + Fraction(tag.value[1]) for tag in stamps]
    return list(zip(times, [samples[a:b] for a, b in pairwise([*edges, len(samples)])]))


def assert_on_time(design, user, pilot, rate, time, samples):
    """Chip k peaks at k + 6 microseconds. The count that it carries wraps at 2^38."""
    first, part = divmod(round(time * rate) * Fraction(10**6, rate), 31)
    assert abs(time * rate - round(time * rate)) < 1e-6 and part * rate < 10**6
    assert_sent_from(design, user, pilot, rate, first, part, samples)


def assert_sent_from(design, user, pilot, rate, first, part, samples):
    """The samples begin `part` chips into symbol `first`."""
    chips = design.spread(rdmud.Traffic(design.users, [user]).symbols(first % 2**38, 10)).ravel()
    chips = chips + 1j * pilot * AirFormat(design).pilot(first % 2**38 * 31, 310)
    times = float(part) + np.arange(600) * 1e6 / rate
    wanted = root_raised_cosine(times[:, None] - 6 - np.arange(310)) @ chips / np.sqrt(rate / 1e6)
    assert np.linalg.norm(samples[:600] - wanted) < 4e-3 * np.linalg.norm(wanted)


@pytest.mark.parametrize("rate", [4_000_000, 2_400_000])
def test_two_channels_start_on_time_and_again_after_each_fault(small, rate, capfd):
    usrp, top = Usrp(rate), gr.top_block()
    clock, sinks = rdmud.DeviceClock(lambda: usrp, 1e6), [blocks.vector_sink_c() for _ in "ab"]
    sources = [rdmud.cdma_source(small, [user], clock=clock) for user in (0, 1)]
    for user, source in enumerate(sources):
        radio = rdmud.transmitter(small, rate / 1e6, peak=None, pilot=user == 0, clock=clock)
        top.connect(source, radio, blocks.throttle(8, 1e6), sinks[user])
    top.start()
    wait_for(lambda: all(starts(sink) == 1 for sink in sinks))
    usrp.now += 100
    for event, later in [("burst_ack", 50), ("underflow", 99), ("time_error", 99.5)]:
        sources[1]._post(pmt.intern("async_msgs"), fault(event, NOW + later))
    sources[1]._post(pmt.intern("async_msgs"), pmt.intern("nonsense"))
    wait_for(lambda: all(starts(sink) == 2 for sink in sinks))
    ends = [sink.nitems_read(0) + 600 for sink in sinks]
    wait_for(lambda: all(sink.nitems_read(0) > end for sink, end in zip(sinks, ends)))
    top.stop(), top.wait()

    channels = [bursts_in(sink) for sink in sinks]
    assert len(channels[0][0][1]) == len(channels[1][0][1])
    for user, bursts in enumerate(channels):
        assert [time for time, _ in bursts] == [time for time, _ in channels[0]]
        assert [float(time) - NOW for time, _ in bursts] == pytest.approx([0.2, 100.2], abs=4e-5)
        for time, samples in bursts:
            assert_on_time(small, user, user == 0, rate, time, samples)
    log = capfd.readouterr().err
    assert log.count("starting again") == log.count("nonsense is no USRP Sink's") == 1


def test_a_flowgraph_that_runs_again_reads_the_time_again(small):
    usrp, top, sink, head = Usrp(), gr.top_block(), blocks.vector_sink_c(), blocks.head(8, 600)
    clock = rdmud.DeviceClock(usrp, 1e6, lead=1)
    radio = rdmud.transmitter(small, peak=None, clock=clock)
    top.connect(rdmud.cdma_source(small, [2], clock=clock), radio, head, sink)
    for usrp.now in (5000, 7):
        top.run()
        [(time, samples)] = bursts_in(sink)
        assert float(time) == pytest.approx(usrp.now + 1, abs=4e-5)
        assert_on_time(small, 2, True, 4_000_000, time, samples)
        head.reset(), sink.reset()


@pytest.mark.parametrize("asked", [2_000_000, 2_400_000])
@pytest.mark.parametrize("error", [-4e-9, 4e-9])
def test_a_rate_that_is_parts_in_a_billion_off_is_followed(small, asked, error):
    usrp, top, sink = Usrp(asked * (1 + error)), gr.top_block(), blocks.vector_sink_c()
    clock = rdmud.DeviceClock(usrp, 1e6)
    radio = rdmud.transmitter(small, asked / 1e6, peak=None, clock=clock)
    top.connect(rdmud.cdma_source(small, [2], clock=clock), radio, blocks.head(8, 600), sink)
    top.run()
    [(time, samples)] = bursts_in(sink)
    assert float(time) == pytest.approx(NOW + 0.2, abs=4e-5)
    assert_sent_from(small, 2, True, usrp.rate, *divmod(time * 10**6, 31), samples)
    followed = clock.at_true_rate(AirFormat(small, asked / 1e6)).samples_per_chip
    assert followed == pytest.approx(usrp.rate / 1e6, rel=1e-14, abs=0)


class Seconds(float):
    def get_real_secs(self):
        return float(self)


class PulsedUsrp(Usrp):
    """Its pulses come as the code under test sleeps, so the test does not."""

    def __init__(self, has_pps):
        super().__init__()
        self.has_pps, self.now, self.elapsed, self.next, self.times_set = has_pps, 7.0, 0.4, None, 0

    def time(self):
        return 5000 + self.elapsed

    def sleep(self, seconds):
        before, self.elapsed = self.elapsed, self.elapsed + seconds
        if self.next is not None and int(self.elapsed) > before:
            self.now, self.next = self.next + self.elapsed % 1, None

    def get_time_last_pps(self):
        return Seconds(int(self.elapsed) * self.has_pps)

    def set_time_next_pps(self, time):
        self.next, self.times_set = time.get_real_secs(), self.times_set + 1

    def get_time_source(self, board):
        return "external"


@pytest.mark.parametrize("has_pps", [True, False])
def test_the_time_is_set_at_a_pps_or_the_flowgraph_ends(small, monkeypatch, capfd, has_pps):
    usrp, top, sink = PulsedUsrp(has_pps), gr.top_block(), blocks.vector_sink_c()
    monkeypatch.setattr(pps, "time", usrp)
    clock = rdmud.DeviceClock(usrp, 1e6, set_time=True)
    radio = rdmud.transmitter(small, peak=None, clock=clock)
    top.connect(rdmud.cdma_source(small, [2], clock=clock), radio, blocks.head(8, 10**6), sink)
    top.run()
    assert ("no PPS has reached the USRP" in capfd.readouterr().err) != has_pps
    assert usrp.times_set == bool(sink.data()) == has_pps
    if has_pps:
        assert float(bursts_in(sink)[0][0]) == pytest.approx(usrp.time() + 0.2, abs=4e-5)


def test_starts_keep_frames_in_place_and_never_overlap():
    clock = rdmud.DeviceClock(Usrp(), 1e6)
    clock.serve(1023, 72)
    first, _ = clock.next_run("source", 0, 1000)
    assert first % 2**38 % 72 == 0 and 0 <= first - (NOW + 0.2) * 1e6 / 1023 < 73
    assert clock.note_fault(NOW + 0.5)
    assert clock.next_run("source", 990, 50) == (first + 990, 10)
    assert clock.next_run("source", 1000, 50) == (first + 1072, 50)


@pytest.mark.parametrize(
    ("source", "transmitter", "rate", "message"),
    [
        (True, False, 4e6, "the Transmitter needs the clock"),
        (False, True, 4e6, "the source needs the clock"),
        (True, True, 4.1e6, "needs samples_per_chip=4.1, got 4.0"),
    ],
)
def test_a_mismatch_stops_the_flowgraph(small, source, transmitter, rate, message):
    top, clock = gr.top_block(), rdmud.DeviceClock(Usrp(rate), 1e6)
    radio = rdmud.transmitter(small, clock=clock if transmitter else None)
    top.connect(rdmud.cdma_source(small, clock=clock if source else None), radio)
    top.connect(radio, blocks.head(8, 10**6), blocks.null_sink(8))
    top.run()
    assert message in str(radio.error)


def test_bad_settings_are_named(small, design):
    clock = rdmud.DeviceClock(Usrp(), 1e6)
    rdmud.cdma_source(small, clock=clock)
    for make, message in [
        (lambda: rdmud.DeviceClock("b200", 1e6), "usrp must be a USRP Sink .* got 'b200'"),
        (lambda: rdmud.DeviceClock(Usrp(), 0), "chip_rate"),
        (lambda: rdmud.cdma_source(small, clock=5), "clock must be .* got 5"),
        (lambda: rdmud.cdma_source(design, clock=clock), "serves code_length=31, got 1023"),
        (lambda: rdmud.transmitter(small, bursts=True, clock=clock), "cannot go with a clock"),
        (lambda: rdmud.transmitter(small, bursts=True, pilot=False), "cannot go with pilot=False"),
    ]:
        with pytest.raises(ValueError, match=message):
            make()


def test_users_with_phases_of_their_own_are_not_sent_in_silence(small, capfd):
    top, source = gr.top_block(), rdmud.cdma_source(small, channels=rdmud.UserChannels())
    top.connect(source, rdmud.transmitter(small), blocks.head(8, 1000), blocks.null_sink(8))
    top.run()
    assert capfd.readouterr().err.count("quadrature part, which is not sent") == 1


def test_packets_go_out_in_the_frames_of_the_devices_count(small):
    clock = rdmud.DeviceClock(Usrp(), 1e6)
    source = rdmud.packet_source(small, user=7, finish=True, clock=clock)
    post(source, [pdu(None, b"on time")])
    radio = rdmud.transmitter(small, peak=None, pilot_db=15, clock=clock)
    front = rdmud.synchroniser(small, pilot_db=15, verbose=False)
    bank, sink = rdmud.correlator_bank(small, vector=True), rdmud.packet_sink(small, vector=True)
    top = gr.top_block()
    top.connect(source, radio, rdmud.channel(small, 30), front, bank, sink)
    store = listen(top, sink, "pdus")
    top.run()
    ((meta, data),) = heard(store)
    assert bytes(data) == b"on time"
    assert 0 < (meta["frame"] * 128 - NOW * 1e6 / 31) % 2**38 < 0.3e6 / 31
