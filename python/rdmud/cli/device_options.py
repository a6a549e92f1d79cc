"""The flags that choose and tune a radio, for send and listen."""

import argparse
from typing import TYPE_CHECKING

from .. import checks
from ..recordings.metadata import Link
from .options import given
from .quantities import rate

if TYPE_CHECKING:
    from ..flowgraphs.devices import Device

_SAMPLES_PER_CHIP = 4  # by default, as on the Transmitter


def add_device_options(parser: argparse.ArgumentParser, default_gain: str) -> None:
    add = parser.add_argument_group("a radio").add_argument
    add("--usrp", metavar="ADDRESS", help='UHD\'s device address; "" for the first that it finds')
    add("--soapy", metavar="ARGS", help="SoapySDR's device arguments, such as driver=hackrf")
    add("--frequency", type=rate, metavar="HZ", help="to tune to; it has no default")
    add("--gain", type=float, metavar="DB", help=f"default {default_gain}")
    add("--antenna", help="its connector, such as RX2; by default the device's own choice")


def uses_device(options: argparse.Namespace, file: object, name: str) -> bool:
    """Whether a radio takes the place of the `file`, which the usage calls `name`."""
    choices = {name: file, "--usrp": options.usrp, "--soapy": options.soapy}
    chosen = [f"{flag} {str(value)!r}" for flag, value in choices.items() if value is not None]
    if len(chosen) != 1:
        got = " and ".join(chosen) or "none"
        raise ValueError(f"give one of {name}, --usrp and --soapy, got {got}")
    if file is None and options.frequency is None:
        raise ValueError(f"{chosen[0]} needs --frequency, such as 915e6")
    if file is not None:
        refuse(options, chosen[0], "frequency", "gain", "antenna")
    return file is None


def refuse(options: argparse.Namespace, chosen: str, *names: str) -> None:
    for name, value in given(options, *names).items():
        shown = "" if value is True else f" {checks.show(value)}"
        raise ValueError(f"--{name.replace('_', '-')}{shown} does not apply to {chosen}")


def sample_rate_from(options: argparse.Namespace, link: Link) -> float:
    chip_rate = checks.number("--chip-rate", link.chip_rate, 1, 1e10)
    if options.sample_rate is None:
        return _SAMPLES_PER_CHIP * chip_rate
    if not options.sample_rate >= 2 * chip_rate:
        raise ValueError(
            f"--sample-rate must be at least twice the chip rate of {chip_rate:g}, "
            f"got {options.sample_rate:g}"
        )
    return float(options.sample_rate)


def device_from(
    options: argparse.Namespace, link: Link, sends: bool, channels: int = 1
) -> "Device":
    from ..flowgraphs.devices import DeviceSettings, open_device

    driver = "soapy" if options.usrp is None else "usrp"
    tuning = options.frequency, sample_rate_from(options, link), options.gain, options.antenna
    return open_device(DeviceSettings(driver, getattr(options, driver), *tuning, channels), sends)
