"""The flowgraphs that write and decode recordings."""

from dataclasses import replace
from typing import IO, Any, NamedTuple

import pmt
from gnuradio import blocks, gr

from ..blocks.host import SAMPLE
from ..blocks.measuring.ber_sink import ber_sink
from ..blocks.receiving.gateway import gateway
from ..blocks.receiving.receiver import receiver
from ..blocks.sending.cdma_source import cdma_source
from ..blocks.sending.transmitter import transmitter
from ..measurement.counts import Counts
from ..measurement.mismatches import Finding
from ..measurement.radio_errors import RadioStatus
from ..reception.bits import as_text
from ..reception.status import Status
from ..recordings.metadata import Link
from ..recordings.survey import Survey
from ..waveform.air import AirFormat
from .inputs import sample_sink
from .playback import Playback
from .running import run_to_end


def record(file: IO[bytes], link: Link, samples_per_chip: float, samples: int) -> None:
    source = cdma_source(link.design, link.active, link.seed, hold=link.hold)
    most = source.traffic.max_active
    radio = transmitter(link.design, samples_per_chip, pilot_db=link.pilot_db, max_active=most)
    # Unlike the stock file sink, it ends the flowgraph when the disk is full.
    writer = sample_sink("recording", lambda part: file.write(part.astype("<c8", copy=False).data))
    flowgraph = gr.top_block()
    flowgraph.connect(source, radio, blocks.head(SAMPLE.itemsize, samples), writer)
    run_to_end(flowgraph, source, radio, writer)


class Decoded(NamedTuple):
    counts: Counts
    status: Status  # the last
    warning: Finding | None  # the BER Sink's
    survey: Survey


def decode(playback: Playback, link: Link, **settings: Any) -> Decoded:
    """`settings` are the receiver's."""
    radio = receiver(
        link.design,
        playback.sample_rate,
        chip_rate=link.chip_rate,
        active=link.active,
        seed=link.seed,
        hold=link.hold,
        pilot_db=link.pilot_db,
        verbose=False,
        antennas=playback.antennas,
        **settings,
    )
    sink = ber_sink(link.design)
    sink.set_log_level("error")  # its warning is returned
    air = AirFormat(link.design, playback.sample_rate / link.chip_rate, link.pilot_db)
    survey = Survey(air, playback.sample_rate, playback.antennas)
    playback.tap(survey.add)
    playback.add(radio)
    playback.flowgraph.connect((radio, 1), (sink, 0))
    playback.flowgraph.connect((radio, 0), (sink, 1))
    playback.run(sink)
    status = replace(radio.status, dropped_samples=radio.status.dropped_samples // playback.factor)
    return Decoded(sink.counts(), status, sink.warning, survey)


def decode_radios(
    playback: Playback, link: Link, radios: int, **settings: Any
) -> tuple[list[RadioStatus], list[str]]:
    """Every radio that was heard, and the gateway's warnings. `settings` are the gateway's."""
    block = gateway(
        link.design,
        playback.sample_rate,
        radios,
        chip_rate=link.chip_rate,
        active=link.active if isinstance(link.active, int) else None,
        seed=link.seed,
        hold=link.hold,
        pilot_db=link.pilot_db,
        antennas=playback.antennas,
        **settings,
    )
    block.set_log_level("error")  # its warnings are returned
    playback.add(block)
    playback.run()
    return block.radios, block.warnings


def decode_users(
    playback: Playback, link: Link, radios: int, symbols_per_bit: int = 1, **settings: Any
) -> tuple[list[RadioStatus], dict[int, list[tuple[float, str]]], list[str]]:
    """The same without a pilot, and between them each radio's unbroken runs of bits, by time."""
    block = gateway(
        link.design,
        playback.sample_rate,
        radios,
        chip_rate=link.chip_rate,
        pilot=False,
        symbols_per_bit=symbols_per_bit,
        antennas=playback.antennas,
        **settings,
    )
    block.set_log_level("error")
    playback.add(block)
    playback.flowgraph.msg_connect(block, "bits", store := blocks.message_debug(), "store")
    playback.run()
    bit = symbols_per_bit * link.design.code_length / link.chip_rate  # seconds
    runs: dict[int, list[tuple[float, str]]] = {}
    ends: dict[int, float] = {}
    for meta, bits in (pmt.to_python(store.get_message(n)) for n in range(store.num_messages())):
        own, time, text = runs.setdefault(meta["radio"], []), meta["time"], as_text(bits)
        if own and abs(time - ends[meta["radio"]]) < bit / symbols_per_bit / 2:
            own[-1] = own[-1][0], own[-1][1] + text
        else:
            own.append((time, text))
        ends[meta["radio"]] = time + len(bits) * bit
    return block.radios, runs, block.warnings
