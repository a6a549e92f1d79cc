"""A USRP or a SoapySDR device, opened and tuned with a fixed gain."""

import time
from typing import Any, NamedTuple

from .. import checks
from ..dates import date_of_clock


class DeviceSettings(NamedTuple):
    driver: str  # "usrp" or "soapy"
    address: str
    frequency: float
    sample_rate: float
    gain: float | None  # dB. By default the middle of a receiver's range, or a sender's least
    antenna: str | None


class Device(NamedTuple):
    block: Any
    sample_rate: float  # that it really has
    summary: str


def open_device(settings: DeviceSettings, sends: bool) -> Device:
    name = f"--{settings.driver} {settings.address!r}"
    try:
        with checks.about(name):
            block, rate, gain = (_usrp if settings.driver == "usrp" else _soapy)(settings, sends)
    except (RuntimeError, LookupError) as error:
        raise RuntimeError(f"{name} cannot be opened: {' '.join(str(error).split())}") from None
    summary = f"{settings.frequency / 1e6:.10g} MHz, {rate / 1e6:.10g} MS/s, gain {gain:g} dB"
    return Device(block, rate, summary)


def _gain(settings: DeviceSettings, sends: bool, least: float, most: float) -> float:
    if settings.gain is None:
        return least if sends else (least + most) / 2
    return checks.number("--gain", settings.gain, least, most)


def _usrp(settings: DeviceSettings, sends: bool) -> tuple[Any, float, float]:
    from gnuradio import uhd

    stream = uhd.stream_args(cpu_format="fc32", channels=[0])
    block = (uhd.usrp_sink if sends else uhd.usrp_source)(settings.address, stream)
    block.set_samp_rate(settings.sample_rate)
    band, gains = block.get_freq_range(0), block.get_gain_range(0)
    # UHD would take the nearest that it has, in silence.
    checks.number("--frequency", settings.frequency, band.start(), band.stop())
    block.set_center_freq(settings.frequency, 0)
    block.set_gain(gain := _gain(settings, sends, gains.start(), gains.stop()), 0)
    if settings.antenna is not None:
        block.set_antenna(checks.choice("--antenna", settings.antenna, block.get_antennas(0)), 0)
    # A clock that has the date, as from a GPSDO, is better than the computer's.
    if not sends and date_of_clock(block.get_time_now().get_full_secs(), 0) is None:
        block.set_time_now(uhd.time_spec(time.time()), uhd.ALL_MBOARDS)
    return block, block.get_samp_rate(), gain


def _soapy(settings: DeviceSettings, sends: bool) -> tuple[Any, float, float]:
    from gnuradio import soapy

    block = (soapy.sink if sends else soapy.source)(settings.address, "fc32", 1, "", "", [""], [""])
    block.set_sample_rate(0, settings.sample_rate)
    bands, gains = block.get_frequency_range(0), block.get_gain_range(0)
    if bands:
        least, most = min(b.minimum() for b in bands), max(b.maximum() for b in bands)
        checks.number("--frequency", settings.frequency, least, most)
    block.set_frequency(0, settings.frequency)
    if block.has_gain_mode(0):
        block.set_gain_mode(0, False)
    block.set_gain(0, gain := _gain(settings, sends, gains.minimum(), gains.maximum()))
    if settings.antenna is not None:
        block.set_antenna(0, checks.choice("--antenna", settings.antenna, block.list_antennas(0)))
    return block, block.get_sample_rate(0), gain
