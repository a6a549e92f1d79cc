"""Where, when and on which carrier a packet arrived."""

import numpy as np
import pmt
import pytest
from gnuradio import gr, rdmud
from gnuradio.rdmud.dates import iso_date, parse_date
from gnuradio.rdmud.reception.stream_time import StreamTime
from gnuradio.rdmud.recordings.capture import Piece
from gnuradio.rdmud.recordings.dating import Dating

from support.flowgraphs import chip_source, heard, listen, tag
from support.packets import pdu, post, receiving
from support.radio import collect

NOON = 1_738_324_800  # of 31 January 2025
DESIGN = rdmud.Design(20, 8, code_length=127)


def one_packet():
    source = rdmud.packet_source(DESIGN, finish=True)
    post(source, [pdu(3, b"several frames long")])
    return source


def only_pdu(*chain):
    top = gr.top_block()
    top.connect(*chain)
    store = listen(top, chain[-1], "pdus")
    top.run()
    again = pmt.deserialize_str(pmt.serialize_str(store.get_message(0)))
    ((meta, _),) = heard(store)
    assert pmt.to_python(again)[0] == meta
    return meta


@pytest.mark.parametrize("seconds", [NOON, 12])
def test_the_gateway_gives_the_sample_time_and_carrier(seconds):
    top, radio = gr.top_block(), rdmud.transmitter(DESIGN, 2, peak=None, bursts=True, zeros=True)
    top.connect(one_packet(), radio)
    samples = collect(top, radio, 640 * 254)
    samples = np.append(np.zeros(1000), samples * np.exp(0.01j * np.arange(len(samples))))
    stamps = [tag(0, "rx_time"), tag(500, "rx_time")]  # 2,000 samples are dropped between them
    for stamp, fraction in zip(stamps, [0.5, 0.5 + 2500 / 2e6]):
        stamp.value = pmt.make_tuple(pmt.from_uint64(seconds), pmt.from_double(fraction))
    gateway = rdmud.gateway(DESIGN, 2e6, chip_rate=1e6)
    meta = only_pdu(chip_source(samples, stamps), rdmud.channel(DESIGN, 25), gateway)
    assert meta["sample"] == 1000 + 2 * (256 * 127 + 6)  # the pulse's centre is 6 chips in
    assert meta["time"] == ("2025-01-31T12:00:00.534018Z" if seconds == NOON else None)
    assert meta["frequency_offset"] == pytest.approx(0.01 * 2e6 / 2 / np.pi, abs=20)


@pytest.mark.parametrize(("way", "carrier"), [("wire", None), ("synchroniser", 9e3)])
def test_the_sink_gives_what_it_knows(way, carrier):
    meta = only_pdu(one_packet(), *receiving(DESIGN, 25, way))
    assert (meta["sample"], meta["time"]) == (None, None)
    assert meta["frequency_offset"] == pytest.approx(carrier, abs=20)


def test_samples_and_times_are_inverses_around_a_gap():
    time = StreamTime()
    time.set_rate(0, 1000)
    time.stamp(0, 5, 0.0, slack=0, most=0)
    time.stamp(100, 5, 0.3, slack=0, most=0)
    assert [time.sample_at(time.at(n)) for n in (-7, 0, 99, 100, 400)] == [-7, 0, 99, 100, 400]
    assert time.sample_at(0.2) == 100


@pytest.mark.parametrize(
    ("text", "date"),
    [
        ("2025-01-31T12:00:00Z", "2025-01-31T12:00:00.000000Z"),
        ("2025-01-31T12:00:00.999999999z", "2025-01-31T12:00:01.000000Z"),
        ("2025-01-31 13:30:00.25+01:30", "2025-01-31T12:00:00.250000Z"),
        *((text, None) for text in ("2025-01-31T12:00:00", "1970-01-01T00:00:05Z", 7)),
        *((text, None) for text in ("2025-02-31T12:00:00Z", "9999-12-31T23:59:59-23:00")),
    ],
)
def test_dates_are_read_or_unknown(text, date):
    assert iso_date(parse_date(text)) == date


def test_a_capture_is_dated_through_gaps_rates_and_new_dates():
    said, samples = [], np.zeros(100)
    dating = Dating(100, said.append)
    pieces = [
        Piece(samples),
        Piece(samples, date=(NOON, 0.0)),
        Piece(samples, dropped=200, new_rate=50),
        Piece(samples, date="2025-01-31T12:00:30Z"),
        *[Piece(samples, date="noon")] * 2,
    ]
    assert len(list(dating.follow(pieces))) == 6
    seconds = [(date := dating.date_at(n)) and date[17:21] for n in range(50, 500, 100)]
    assert seconds == [None, "00.5", "04.0", "31.0", None]
    assert len(said) == 1 and "core:datetime 'noon'" in said[0]
