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
    antenna: str | None  # the connector, on every channel
    channels: int = 1  # from 0, all tuned alike


class Device(NamedTuple):
    block: Any
    sample_rate: float  # that it really has
    antennas: int
    summary: str


def open_device(settings: DeviceSettings, sends: bool) -> Device:
    name = f"--{settings.driver} {settings.address!r}"
    if settings.channels > 1:
        name += f" with --antennas {settings.channels}"
    try:
        with checks.about(name):
            block, rate, gain = (_usrp if settings.driver == "usrp" else _soapy)(settings, sends)
    except (RuntimeError, LookupError) as error:
        raise RuntimeError(f"{name} cannot be opened: {' '.join(str(error).split())}") from None
    summary = f"{settings.frequency / 1e6:.10g} MHz, {rate / 1e6:.10g} MS/s, gain {gain:g} dB"
    summary += f", {settings.channels} antennas" * (settings.channels > 1)
    return Device(block, rate, settings.channels, summary)


def _gain(settings: DeviceSettings, sends: bool, least: float, most: float) -> float:
    if settings.gain is None:
        return least if sends else (least + most) / 2
    return checks.number("--gain", settings.gain, least, most)


def _usrp(settings: DeviceSettings, sends: bool) -> tuple[Any, float, float]:
    from gnuradio import uhd

    channels = list(range(settings.channels))
    stream = uhd.stream_args(cpu_format="fc32", channels=channels)
    block = (uhd.usrp_sink if sends else uhd.usrp_source)(settings.address, stream)
    block.set_samp_rate(settings.sample_rate)
    band, gains = block.get_freq_range(0), block.get_gain_range(0)
    # UHD would take the nearest that it has, in silence.
    checks.number("--frequency", settings.frequency, band.start(), band.stop())
    gain = _gain(settings, sends, gains.start(), gains.stop())
    for channel in channels:
        block.set_center_freq(settings.frequency, channel)
        block.set_gain(gain, channel)
        if settings.antenna is not None:
            name = checks.choice("--antenna", settings.antenna, block.get_antennas(channel))
            block.set_antenna(name, channel)
    # A clock that has the date, as from a GPSDO, is better than the computer's.
    if not sends and date_of_clock(block.get_time_now().get_full_secs(), 0) is None:
        block.set_time_now(uhd.time_spec(time.time()), uhd.ALL_MBOARDS)
    return block, block.get_samp_rate(), gain


def _soapy(settings: DeviceSettings, sends: bool) -> tuple[Any, float, float]:
    from gnuradio import soapy

    make = soapy.sink if sends else soapy.source
    block = make(settings.address, "fc32", settings.channels, "", "", [""], [""])
    for channel in range(settings.channels):
        block.set_sample_rate(channel, settings.sample_rate)
    bands, gains = block.get_frequency_range(0), block.get_gain_range(0)
    if bands:
        least, most = min(b.minimum() for b in bands), max(b.maximum() for b in bands)
        checks.number("--frequency", settings.frequency, least, most)
    gain = _gain(settings, sends, gains.minimum(), gains.maximum())
    for channel in range(settings.channels):
        block.set_frequency(channel, settings.frequency)
        if block.has_gain_mode(channel):
            block.set_gain_mode(channel, False)
        block.set_gain(channel, gain)
        if settings.antenna is not None:
            name = checks.choice("--antenna", settings.antenna, block.list_antennas(channel))
            block.set_antenna(channel, name)
    return block, block.get_sample_rate(0), gain
