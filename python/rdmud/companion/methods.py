"""Tries a block's method with its settings, so that a mistake shows before the flowgraph runs."""

from collections.abc import Callable
from functools import lru_cache
from typing import Any

from ..design import Design
from ..detection import Settings
from ..detection.following import Following
from ..detection.implied import implied
from ..detection.registry import MethodLike, find, settings_for
from ..detection.settings import NeedsActive, NeedsFullBank, TakesNoThreshold
from ..signals.traffic import Traffic
from .canvas import Parameters
from .designs import chosen, is_doubtful
from .functions import is_own, own_keywords, own_method

_Advice = dict[type[ValueError], str]

_FULL_BANK: _Advice = {NeedsFullBank: "In the Design, set Matrix to Matched filters."}
_DETECTOR_ADVICE = _FULL_BANK | {
    NeedsActive: "Set Active Users to 'K is known', or choose the Method search or joint.",
    TakesNoThreshold: "Change Active Users or Method.",
}
_RECEIVER_ADVICE = _FULL_BANK | {
    NeedsActive: "Set Most Expected and Threshold to 0, or choose the Method auto.",
    TakesNoThreshold: "Set Threshold to 0, or choose the Method auto.",
}


def check_detector(p: Parameters) -> str:
    def told() -> tuple[MethodLike, Settings]:
        mode = {"known": "active", "unknown": "max_active", "threshold": "threshold"}[p["mode"]]
        settings = {mode: p.get(mode, p["active"]), "noise_variance": p["noise_variance"] or None}
        if not is_own(chosen(p, "method")):
            settings |= {"width": p["width"], "frame_length": p["frame_length"]}
        return _method(p, settings | {"antennas": p["antennas"]})

    return _check(p, told, _DETECTOR_ADVICE)


def check_packet_sink(p: Parameters) -> str:
    settings = Settings(max_active=p["max_active"] or None, antennas=p["antennas"])
    return _check(p, lambda: (p["method"], settings), {ValueError: "That is Most Expected."})


def check_receiver(p: Parameters) -> str:
    def told() -> tuple[MethodLike, Settings]:
        if p["mode"] == "probability":
            activity = {"probability": p["probability"]}
        else:
            activity = {"active": p["fixed" if p["mode"] == "fixed" else "active"]}
        traffic = Traffic(
            p["design"].users, hold=p["hold"], modulation=p["design"].modulation, **activity
        )
        optional = {name: p[name] or None for name in ("max_active", "threshold", "noise_variance")}
        method, settings = _method(p, optional)
        return implied(traffic, None if method == "auto" else method, settings)

    return _check(p, told, _RECEIVER_ADVICE)


def _method(p: Parameters, settings: dict[str, Any]) -> tuple[MethodLike, Settings]:
    settings["whiten"] = p["whiten"]
    if not is_own(chosen(p, "method")):
        return chosen(p, "method"), Settings(**settings)
    method = find(own_method(p))
    return method, settings_for([method], settings | own_keywords(p))


def _check(p: Parameters, told: Callable[[], tuple[MethodLike, Settings]], advice: _Advice) -> str:
    """Builds the detector. `advice` adds GRC's words to an error that has Python's."""
    if not is_doubtful(p["design"]):
        try:
            _check_method(p["design"], *told(), bool(p.get("soft")))
        except ValueError as error:
            more = (text for kind, text in advice.items() if isinstance(error, kind))
            raise ValueError(" ".join([f"{error}.", *more])) from None
    return "raw"


@lru_cache(maxsize=16)
def _check_method(design: Design, method: MethodLike, settings: Settings, soft: bool) -> None:
    detector = Following(design, method, settings).detector
    if soft:
        detector.check_soft()
