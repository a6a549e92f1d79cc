"""Write a JSON line for each packet, from a recording, a pipe or a radio.

Each line appears as its packet arrives, and status goes to standard error. A recording from
`rdmud send` holds its own settings. For any other input, give those that are not the defaults. The
exit status is 1 if the input ends without a packet, and 2 if it is refused or fails its hash.

  rdmud listen air.sigmf-meta
  rtl_sdr -f 915e6 -s 2.4e6 -g 30 - | rdmud listen - --format cu8 --sample-rate 2.4e6
  rdmud listen --usrp "" --frequency 915e6 --antennas 2
  rdmud listen --usrp "" --frequency 915e6 | mosquitto_pub -t rdmud -l
"""

import argparse
import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import TYPE_CHECKING, Any

from .. import checks
from ..files.stopping import on_request_to_stop
from ..limits import MAX_ANTENNAS
from ..reception.chain import MAX_RADIOS
from ..recordings.capture import Capture
from ..recordings.dating import Dating
from ..recordings.metadata import Link, PacketFormat
from ..recordings.opening import open_capture
from .capture_options import add_capture_options, reader_and_rate, search_settings
from .console import log_to_standard_error, tell
from .device_options import add_device_options, device_from, refuse, uses_device
from .diagnosis import contradictions
from .lines import LineOutput, line_of
from .link_options import add_link_options, link_from, packet_format_from
from .pace import Pace
from .quantities import number

if TYPE_CHECKING:
    from ..flowgraphs.inputs import Input
    from ..flowgraphs.listening import Listener

_WATCH_INTERVAL = 0.1  # seconds between looks at the output, and for a signal
_DROP_FACTOR = 2  # by which the dropped samples grow between notices, so that these stay few


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("input", nargs="?", metavar="IN", help="a capture, or - for standard input")
    add_capture_options(parser, radio=True)
    add("--radios", type=number, default=8, metavar="MOST", help="heard at once; default 8")
    add("--quiet", action="store_true", help="do not tell of each radio that comes and goes")
    add_device_options(parser, "the middle of its range; its AGC is not used")
    add_link_options(parser, packets=True)


def run(options: argparse.Namespace) -> int:
    checks.integer("--radios", options.radios, 1, MAX_RADIOS)
    live = uses_device(options, options.input, "IN")
    with log_to_standard_error() as descriptor:
        output = LineOutput(descriptor)
        if live:
            return _from_device(options, output)
        with open_capture(options.input) as capture:
            return _from_capture(options, output, capture)


def _from_device(options: argparse.Namespace, output: LineOutput) -> int:
    from ..flowgraphs.listening import DeviceInput

    refuse(options, "a radio", "format", "conjugate", "channels")
    antennas = 1 if options.antennas is None else options.antennas
    antennas = checks.integer("--antennas", antennas, 1, MAX_ANTENNAS)
    link, packets = link_from(options), packet_format_from(options)
    device = device_from(options, link, sends=False, channels=antennas)
    source = DeviceInput(device, Pace(partial(tell, options)).note)
    tell(options, f"listening at {device.summary}")
    return _listen(options, output, source, link, packets, lambda meta: meta)


def _from_capture(options: argparse.Namespace, output: LineOutput, capture: Capture) -> int:
    from ..flowgraphs.playback import Playback

    say, live = partial(tell, options), capture.stream.is_pipe
    link, packets = link_from(options, capture.link), packet_format_from(options, capture.packets)
    reader, rate = reader_and_rate(options, capture, prompt=live)
    for warning in [
        *contradictions(capture, link, reader.datatype.name, rate),
        *_doubts(capture, packets),
    ]:
        say(warning)
    dating = Dating(rate, say)
    pieces = output.pacing(dating.follow(reader.pieces()))
    pieces = Pace(say).follow(pieces, rate) if live else pieces
    playback = Playback(pieces, rate, link.chip_rate, options.conjugate, reader.chosen)

    def located(meta: dict[str, Any]) -> dict[str, Any]:
        sample = playback.input_sample(meta["sample"])
        return meta | {"sample": sample, "time": dating.date_at(sample)}

    status = _listen(options, output, playback, link, packets, located)
    for warning in reader.warnings:
        say(warning)
    return 2 if reader.altered else status


def _doubts(capture: Capture, packets: PacketFormat) -> Iterator[str]:
    if capture.link and not capture.packets:
        yield f"{capture.stream.name} holds test data, and no packets: use rdmud decode"
    for name, given, held in zip(packets._fields, packets, capture.packets or packets):
        if given != held:
            yield f"--{name.replace('_', '-')} contradicts the recording, which says {held}"


def _listen(
    options: argparse.Namespace,
    output: LineOutput,
    source: "Input",
    link: Link,
    packets: PacketFormat,
    located: Callable[[dict[str, Any]], dict[str, Any]],
) -> int:
    from ..flowgraphs.listening import Listener

    listener = Listener(
        source,
        link,
        packets,
        lambda meta, payload: output.write(line_of(located(meta), payload)),
        radios=options.radios,
        verbose=not options.quiet,
        **search_settings(options, link, source.sample_rate / source.factor),
    )
    signals: list[int] = []
    with on_request_to_stop(signals.append), _watching(options, source, listener, output, signals):
        source.run()
    if output.failure:
        raise OSError(f"cannot write to standard output: {output.failure.strerror}")
    counts, dropped = listener.gateway.counts(), listener.dropped_samples
    notes = [f"{counts.received} packets received, and at least {counts.lost} lost"]
    notes += [f"{dropped} samples were dropped"] * bool(dropped)
    notes += source.faults.summary()
    if signals:
        notes.append(f"stopped by {signal.Signals(signals[0]).name}")
    elif output.is_closed:
        notes.append("standard output was closed")
    elif not counts.received:
        notes.append(f"the receiver's last word was {str(listener.gateway.status)!r}")
    tell(options, "; ".join(notes))
    return 128 + signals[0] if signals else int(not (counts.received or output.is_closed))


@contextmanager
def _watching(
    options: argparse.Namespace,
    source: "Input",
    listener: "Listener",
    output: LineOutput,
    signals: list[int],
) -> Iterator[None]:
    """Stops when that is asked for or nobody reads. Tells of dropped samples and bad antennas."""
    done = threading.Event()

    def watch() -> None:
        told, named = 0, 0
        while not done.wait(_WATCH_INTERVAL):
            if signals or output.is_closed:
                output.stop_waiting()
                source.stop()
            if (dropped := listener.dropped_samples) > _DROP_FACTOR * told:
                tell(options, f"the source has dropped {(told := dropped)} samples so far")
            for notice in source.faults.notices()[named:]:
                tell(options, notice)
                named += 1

    watcher = threading.Thread(target=watch)
    watcher.start()
    try:
        yield
    finally:
        done.set()
        watcher.join()
