"""Reduced-dimension multiuser detection: who sent what, from M correlators instead of N.

The classes with lower-case names are GNU Radio blocks. They are listed where GNU Radio loads.
"""

import importlib
from typing import TYPE_CHECKING, Any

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

from .design import Design as Design
from .detection import auto_threshold as auto_threshold
from .detection import detect as detect
from .detection.framed import estimate_frames as estimate_frames
from .detection.paper import rdd as rdd
from .detection.paper import rddf as rddf
from .measurement.counts import Counts as Counts
from .measurement.intervals import Rate as Rate
from .measurement.tally import count_errors as count_errors
from .signals.traffic import Traffic as Traffic
from .signals.user_channels import UserChannels as UserChannels
from .version import __version__ as __version__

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

_EAGER = [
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


def _public() -> list[str]:
    """help() and `import *` load every name that they are given, so these are the ones that can."""
    lazy = list(_LAZY)
    try:
        importlib.import_module(".blocks", __name__)
    except ImportError:
        lazy = [name for name in lazy if not _LAZY[name].startswith("blocks.")]
    return sorted([*_EAGER, *lazy, "theory"])


def _load(name: str) -> Any:
    if name == "__all__":
        return _public()
    if name in ("theory", "companion"):  # the second is for our GRC files alone
        return importlib.import_module(f".{name}", __name__)
    if name not in _LAZY:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f".{_LAZY[name]}", __name__), name)


if TYPE_CHECKING:  # _LAZY again, as a type checker can read it. "as" marks a name as public.
    from . import theory as theory
    from .blocks.measuring.ber_curve import ber_curve as ber_curve
    from .blocks.measuring.ber_sink import ber_sink as ber_sink
    from .blocks.measuring.monitor import monitor as monitor
    from .blocks.propagation.channel import channel as channel
    from .blocks.propagation.path import path as path
    from .blocks.receiving.bank import correlator_bank as correlator_bank
    from .blocks.receiving.detectors import detector as detector
    from .blocks.receiving.detectors import rdd_detector as rdd_detector
    from .blocks.receiving.detectors import rddf_detector as rddf_detector
    from .blocks.receiving.gateway import gateway as gateway
    from .blocks.receiving.packet_sink import packet_sink as packet_sink
    from .blocks.receiving.quantiser import quantiser as quantiser
    from .blocks.receiving.receiver import receiver as receiver
    from .blocks.receiving.synchroniser import synchroniser as synchroniser
    from .blocks.receiving.traffic_reference import traffic_reference as traffic_reference
    from .blocks.receiving.user_bits import user_bits as user_bits
    from .blocks.sending.cdma_source import cdma_source as cdma_source
    from .blocks.sending.packet_source import packet_source as packet_source
    from .blocks.sending.spreader import spreader as spreader
    from .blocks.sending.transmitter import pilot_inserter as pilot_inserter
    from .blocks.sending.transmitter import transmitter as transmitter
    from .companion import find_design as find_design
    from .simulation.planner import plan as plan
    from .simulation.sweep import sweep as sweep
    from .waveform.clock import DeviceClock as DeviceClock
else:  # a type checker that saw __getattr__ would accept any misspelt name
    __getattr__, __dir__ = _load, _public
