"""Reduced-dimension multiuser detection: who sent what, from M correlators instead of N."""

import importlib
from typing import Any

import numpy  # the kernels import it too, but would not say that it is missing

try:
    from . import _kernels
except ImportError as error:
    if error.path is None:  # not the loader's error but the module's own, which says it all
        raise
    raise ImportError(
        f"gr-rdmud's compiled kernels do not load ({error}). They were not built, were built for "
        "another Python, or lack libhwy: install gr-rdmud again with this Python."
    ) from error

from .design import Design
from .detection import auto_threshold, detect
from .detection.framed import estimate_frames
from .detection.paper import rdd, rddf
from .measurement.counts import Counts
from .measurement.intervals import Rate
from .measurement.tally import count_errors
from .signals.traffic import Traffic
from .signals.user_channels import UserChannels
from .version import __version__

# Loaded on first use, so that the rest imports quickly and works without GNU Radio.
_LAZY = {
    "sweep": "simulation.sweep",
    "plan": "simulation.planner",
    "DeviceClock": "waveform.clock",
    "cdma_source": "blocks.sending.cdma_source",
    "spreader": "blocks.sending.spreader",
    "channel": "blocks.propagation.channel",
    "path": "blocks.propagation.path",
    "correlator_bank": "blocks.receiving.bank",
    "quantiser": "blocks.receiving.quantiser",
    "user_bits": "blocks.receiving.user_bits",
    "rdd_detector": "blocks.receiving.detectors",
    "rddf_detector": "blocks.receiving.detectors",
    "detector": "blocks.receiving.detectors",
    "ber_sink": "blocks.measuring.ber_sink",
    "transmitter": "blocks.sending.transmitter",
    "pilot_inserter": "blocks.sending.transmitter",
    "receiver": "blocks.receiving.receiver",
    "gateway": "blocks.receiving.gateway",
    "synchroniser": "blocks.receiving.synchroniser",
    "traffic_reference": "blocks.receiving.traffic_reference",
    "packet_source": "blocks.sending.packet_source",
    "packet_sink": "blocks.receiving.packet_sink",
    "ber_curve": "blocks.measuring.ber_curve",
    "find_design": "companion",
    "monitor": "blocks.measuring.monitor",
}

__all__ = [
    "Counts",
    "Design",
    "Rate",
    "Traffic",
    "UserChannels",
    "__version__",
    "auto_threshold",
    "count_errors",
    "detect",
    "estimate_frames",
    "rdd",
    "rddf",
]


def __getattr__(name: str) -> Any:
    if name in ("theory", "companion"):  # the second is for our GRC files alone
        return importlib.import_module(f".{name}", __name__)
    if name not in _LAZY:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f".{_LAZY[name]}", __name__), name)


def __dir__() -> list[str]:
    return sorted([*__all__, *_LAZY, "theory"])
