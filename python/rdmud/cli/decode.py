"""Run the receiver on a recording, and count its errors.

It reads SigMF, WAV, GNU Radio's File Meta and raw samples. A recording from `rdmud record` holds
its own settings. For any other, give those that are not the defaults. Each channel of a capture is
an antenna. The exit status is 1 if no signal is found, and 2 if the capture is refused or fails its
hash.

  rdmud decode link.sigmf-meta --json
  rdmud decode capture.wav --carrier=-700e3
  rdmud decode - --format ci16 --sample-rate 4e6
  rdmud decode array.sigmf-meta --channels 0,2 --method blind --carries 3,17
  rdmud decode capture.cf32 --sample-rate 4e6 --radios 8 --json
  rdmud decode sky.ci8 --sample-rate 4e6 --chip-rate 1.023e6 --codes gps -N 32 -M 8 --no-pilot
"""

import argparse
import json
from dataclasses import asdict
from typing import TYPE_CHECKING, Any

from ..detection.registry import settings_for
from ..files.text import as_path
from ..measurement.counts import Counts
from ..recordings.capture import Reader
from ..recordings.metadata import Link
from ..recordings.opening import open_capture
from . import decode_users, quantities
from . import options as shared
from .capture_options import add_capture_options, reader_and_rate, search_settings
from .console import log_to_standard_error, tell
from .device_options import refuse
from .diagnosis import cause_of_errors, contradictions, unexpected_traffic
from .link_options import add_link_options, link_from
from .writing import add_force_option

if TYPE_CHECKING:
    from ..flowgraphs.playback import Playback
    from ..flowgraphs.recordings import Decoded

FORMAT = "gr-rdmud decode"
VERSION = 1


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("input", metavar="IN", help="a capture, or - for standard input")
    add("--json", action="store_true", help="print the result as JSON")
    add_capture_options(parser)
    add(
        "--radios",
        type=quantities.number,
        metavar="MOST",
        help="hear up to this many free-running radios at once, with the Gateway",
    )
    add("--no-pilot", action="store_true", help="find users who send none, by their own codes")
    add("--symbols-per-bit", type=quantities.number, metavar="S", help="without a pilot; default 1")
    add("--plot", type=as_path, metavar="FILE", help="draw that search: .png, .pdf or .svg")
    add_force_option(parser)
    add(
        "--method",
        help="see `rdmud methods`, or FILE.py:FUNCTION; default rddf for BPSK, else search",
    )
    add("--noise-variance", type=float, help="for the methods that use it")
    add_link_options(parser)
    shared.add_detector_options(parser)


def _receiver_settings(options: argparse.Namespace, link: Link, rate: float) -> dict[str, Any]:
    return {
        **search_settings(options, link, rate),
        **shared.picked(options, "method", "noise_variance", *shared.DETECTOR_OPTIONS),
    }


def _to_check(reader: Reader, rate: float, link: Link) -> str:
    return (
        f"the format ({reader.datatype.name}), number of channels ({reader.channels}), "
        f"sample rate ({rate:g}), chip rate ({link.chip_rate:g})"
    )


def _no_signal(reader: Reader, rate: float, link: Link, result: "Decoded") -> str:
    length = reader.count / rate * link.chip_rate / link.design.code_length
    heard = f" The receiver's last word was {str(result.status)!r}." if result.status.cause else ""
    cut = " Only part of the band was searched: try --carrier." if result.survey.gave_up else ""
    return (
        f"no signal in {length:.0f} symbol times; a lock takes about 80.{heard}{cut} Check that "
        f"{_to_check(reader, rate, link)} and code length ({link.design.code_length}) are right"
    )


# The JSON's own keys, the text for a person, the warnings, and whether anything was heard.
_Outcome = tuple[dict[str, Any], str, list[str], bool]


def _one_radio(
    options: argparse.Namespace, playback: "Playback", reader: Reader, link: Link, rate: float
) -> _Outcome:
    from ..blocks.receiving.receiver import receiver
    from ..flowgraphs.recordings import decode
    from ..flowgraphs.tuning import Tuning, better_tuning

    settings = _receiver_settings(options, link, rate)
    own = shared.keywords(options, decode, receiver)
    settings_for([options.method or "rddf"], own)  # checks their names
    result = decode(playback, link, **settings | own)
    counts, status = result.counts, result.status
    advice = better_tuning(
        Tuning(options.carrier, options.conjugate), result, link, settings["max_offset"]
    )
    if advice:
        problem: str | None = advice.reason
    elif counts.symbols:
        problem = cause_of_errors(options, link, result)
    else:
        problem = _no_signal(reader, rate, link, result)
    document = {"state": status.state} | asdict(status) | counts.as_dict()
    document["advice"] = advice and advice.tuning._asdict()
    text = f"{counts}\nAt the end: {status}"
    return document, text, [problem] if problem else [], counts.symbols > 0


def _several_radios(
    options: argparse.Namespace, playback: "Playback", reader: Reader, link: Link, rate: float
) -> _Outcome:
    from ..flowgraphs.recordings import decode_radios

    settings = _receiver_settings(options, link, rate)
    settings["keyword"] = options.keyword
    refuse(options, "--radios, which finds each radio's users", "carries")
    for name in ("method", "noise_variance", "whiten", "threshold", "width", "keyword"):
        if settings.pop(name):
            flag = name.replace("_", "-")
            raise ValueError(f"--radios chooses its own detector, so --{flag} does not apply")
    given = {name: value for name, value in settings.items() if value is not None}
    radios, warnings = decode_radios(playback, link, options.radios, **given)
    if not radios:
        warnings.append("no radio was heard. Without --radios, decode looks for the cause")
    warnings += filter(None, (unexpected_traffic(radio, link) for radio in radios))
    counts = [radio.counts or Counts() for radio in radios]
    entries = [vars(radio) | own.as_dict() for radio, own in zip(radios, counts)]
    for entry in entries:
        del entry["counts"]
    total = sum(counts, Counts())
    text = "\n".join(f"{radio}\n  {radio.counts}" for radio in radios)
    return {"radios": entries} | total.as_dict(), text, warnings, bool(radios)


def _without_pilot(
    options: argparse.Namespace, playback: "Playback", reader: Reader, link: Link, rate: float
) -> _Outcome:
    settings = _receiver_settings(options, link, rate)
    carrier, max_offset = settings["carrier"], settings["max_offset"]
    entries, text, warnings = decode_users.hear_users(options, playback, link, carrier, max_offset)
    if not entries:
        length = reader.count / rate * link.chip_rate / link.design.code_length
        warnings.append(
            f"no user in {length:.0f} symbol times, within {max_offset:g} Hz of --carrier; finding "
            f"one takes about 70. Check {_to_check(reader, rate, link)} and codes, or try a "
            "larger -M"
        )
    return {"radios": entries}, text, warnings, bool(entries)


def run(options: argparse.Namespace) -> int:
    from ..flowgraphs.playback import Playback

    decode_users.check_options(options)
    hear = _one_radio if options.radios is None else _several_radios
    hear = _without_pilot if options.no_pilot else hear
    with open_capture(options.input) as capture, log_to_standard_error():
        reader, rate = reader_and_rate(options, capture)
        link = link_from(options, capture.link)
        playback = Playback(reader.pieces(), rate, link.chip_rate, options.conjugate, reader.chosen)
        document, text, warnings, heard = hear(options, playback, reader, link, rate)

    warnings += playback.faults.summary()
    warnings += [*contradictions(capture, link, reader.datatype.name, rate), *reader.warnings]
    if capture.packets:
        warnings.append(f"{capture.stream.name} holds packets, and no test data: use rdmud listen")
    for warning in warnings:
        tell(options, warning)
    if options.json:
        head = {"format": FORMAT, "version": VERSION, "channels": reader.chosen}
        print(json.dumps(head | document | {"warnings": warnings}, indent=1))
    elif heard:
        print(text)
    return 2 if reader.altered else 0 if heard else 1
