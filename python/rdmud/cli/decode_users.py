"""What `rdmud decode --no-pilot` does."""

import argparse
from typing import TYPE_CHECKING, Any

from ..measurement.drawing import new_figure
from ..measurement.search_picture import SearchPicture
from ..reception.chain import MAX_RADIOS
from ..reception.signature_acquisition import SignatureAcquisition
from ..recordings.metadata import Link
from ..simulation import images, results
from ..waveform.air import AirFormat
from . import options as shared
from .writing import checked_outputs

if TYPE_CHECKING:
    from ..flowgraphs.playback import Playback

_NEED_A_PILOT = (
    "method",
    "noise_variance",
    "keyword",
    "active",
    "carries",
    "seed",
    "hold",
    "pilot_db",
)
_SHOWN_BITS = 96  # in the text; the JSON has them all


def check_options(options: argparse.Namespace) -> None:
    """Refuses those that have no meaning with a pilot, or without one."""
    names = (*_NEED_A_PILOT, *shared.DETECTOR_OPTIONS)
    for name in names if options.no_pilot else ("symbols_per_bit", "plot"):
        if (value := getattr(options, name)) is not None and value is not False and value != []:
            rule = "does not apply with" if options.no_pilot else "needs"
            raise ValueError(f"--{name.replace('_', '-')} {rule} --no-pilot")
    results.check_suffix("--plot", options.plot, images.SUFFIXES)
    if options.plot:
        new_figure()  # fails now if Matplotlib is missing


def hear_users(
    options: argparse.Namespace, playback: "Playback", link: Link, carrier: float, max_offset: float
) -> tuple[list[dict[str, Any]], str, list[str]]:
    """The JSON's entry for each radio, the text for a person, and the warnings."""
    from ..flowgraphs.recordings import decode_users

    outputs = checked_outputs(options, ("--plot", options.plot, images.PLOT))
    if options.plot:
        air = AirFormat(link.design, playback.sample_rate / link.chip_rate)
        picture = SearchPicture(
            SignatureAcquisition(air, playback.sample_rate, max_offset), carrier, playback.antennas
        )
        playback.tap(picture.add)
    radios, bits, warnings = decode_users(
        playback,
        link,
        MAX_RADIOS if options.radios is None else options.radios,
        carrier=carrier,
        max_offset=max_offset,
        **shared.given(options, "symbols_per_bit"),
    )
    if options.plot and (figure := picture.figure(radios)):
        outputs.write(options.plot, images.rendered(figure, options.plot.suffix))
    elif options.plot:
        warnings.append(
            "the capture begins with too few samples, or with silence: no plot is drawn"
        )

    entries, lines = [], []
    for radio in radios:
        runs = bits.get(radio.radio, [])
        text = " ".join(run for _, run in runs)
        entry = {name: value for name, value in vars(radio).items() if name != "counts"}
        entries.append(entry | {"bits": text, "bit_times": [time for time, _ in runs]})
        shown = text[:_SHOWN_BITS] + "..." * (len(text) > _SHOWN_BITS) or "none"
        lines += [str(radio), f"  {radio.symbols} symbols, {radio.lost_symbols} lost; bits {shown}"]
        if not runs:
            warnings.append(
                f"user {radio.users[0]} shows no edges of bits: its sign did not change, or "
                f"--symbols-per-bit {options.symbols_per_bit} is wrong"
            )
    return entries, "\n".join(lines), warnings
