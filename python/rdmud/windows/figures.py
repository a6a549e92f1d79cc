"""What the monitor says of the blocks' messages, counted from its last reset."""

from dataclasses import fields, replace
from typing import Any

import numpy as np

from ..measurement.batches import Batches, counts_of_stream
from ..measurement.counts import COUNTERS, Counts, Rate, percent, with_design_effects
from ..reception.status import Status

Message = dict[str, Any]
Listing = tuple[list[str], list[Any]]  # the heads, and the rows

LOCKED, WARNED, UNLOCKED, OUTDATED = "#1b7f3b", "#a15c00", "#b3261e", "#6b6b6b"

_FEWEST_REPORTS = 8  # since a reset, before their own spread gives the intervals
_SHOWN_BITS, _SHOWN_BYTES = 24, 200


class Since:
    """Counters less their values at a reset."""

    def __init__(self) -> None:
        self._latest: dict[Any, Message] = {}
        self._zeros: dict[Any, Message] = {}
        self._reports: dict[Any, Batches] = {}  # each source's counters since the reset

    def reset(self) -> None:
        self._zeros = dict(self._latest)
        self._reports.clear()

    def __call__(self, source: Any, message: Message, names: list[str]) -> Message:
        before = self._latest.get(source, message)
        # A BER Sink reports as it counts, so one that has not got further has been reset itself.
        if "recent" in message and before is not message and _passed(message) <= _passed(before):
            self._zeros.pop(source, None)
            self._reports.pop(source, None)
        self._latest[source] = message
        zeros = self._zeros.get(source, dict.fromkeys(names, 0))
        return {name: np.maximum(message[name] - zeros[name], 0) for name in names}

    def counts(self, source: Any, message: Message) -> Counts:
        """From what `Counts.as_dict()` gave, with the intervals of Pe and BER."""
        self(source, message, [])
        if source not in self._zeros:
            return _counts(message)
        totals = np.maximum(_counters(message) - _counters(self._zeros[source]), 0)
        # The sender's batches reach back past the reset, so its reports are batched afresh.
        reports = self._reports.setdefault(source, Batches(np.zeros_like(totals)))
        if (totals != reports.latest).any():
            reports.extend(1, lambda _: totals)
        if reports.time >= _FEWEST_REPORTS:
            return counts_of_stream(reports.edges(), bool(message.get("found_only")))
        return _counts(message.get("recent", message), totals)


def _passed(message: Message) -> int:
    return int(message["symbols"] + message["lost_symbols"])


def _counters(values: Message) -> np.ndarray:
    """An earlier release's message lacks the later ones."""
    later = dict.fromkeys(COUNTERS[COUNTERS.index("user_changes") :], 0)
    return np.array([(later | values)[name] for name in COUNTERS], np.int64)


def _counts(values: Message, totals: np.ndarray | None = None) -> Counts:
    """A message's counts, or other `totals` whose errors cluster as much as its own."""
    effects = {}
    for rate, trials in (("pe", "symbols"), ("ber", "bits")):
        if effective := values.get(f"{rate}_effective_trials"):
            effects[rate] = values[trials] / effective
    counters = _counters(values) if totals is None else totals
    counts = Counts(**dict(zip(COUNTERS, counters.tolist())))
    return replace(with_design_effects(counts, effects), found_only=bool(values.get("found_only")))


def _briefly(rate: Rate) -> str:
    if not rate.trials:
        return "-"
    return f"{rate.value:.1e}" if rate.errors else f"<{rate.interval()[1]:.1e}"


def _status(message: Message) -> Status:
    return Status(**{f.name: message[f.name] for f in fields(Status) if f.name in message})


def of_receiver(status: Message, since: Since) -> tuple[str, str]:
    """The banner's text and colour."""
    known = _status(status)
    lost = Counts(**since("receiver", status, ["symbols", "lost_symbols"])).lost_share
    text = f"{known}; {lost.errors} symbols lost ({percent(lost)})"
    is_faulty = known.cause or known.out_of_step or known.dead_antennas or known.noisy_antennas
    return text, (WARNED if is_faulty else LOCKED) if known.locked else UNLOCKED


def of_gateway(status: Message) -> tuple[str, str]:
    locked = sum(radio["state"] == "locked" for radio in status["radios"])
    text = f"{locked or 'no'} radio{'' if locked == 1 else 's'} locked"
    if status["warning"]:
        return f"{text}; {status['warning']}", WARNED
    known = _status(status)
    if known.cause and not locked:
        return str(known), UNLOCKED
    return ", ".join([text, *known.input_faults]), LOCKED if locked else UNLOCKED


def _of_users_without_pilot(radios: list[Message], since: Since) -> Listing:
    rows = []
    for radio in sorted(radios, key=lambda radio: radio["users"][0]):
        counts = Counts(**since(radio["radio"], radio, ["symbols", "lost_symbols"]))
        rows.append(
            [
                int(radio["users"][0]),
                radio["state"],
                f"{radio['cn0_db_hz']:.1f}",
                f"{radio['frequency_offset']:+.0f}",
                f"{radio['delay']:.1f}",
                percent(counts.lost_share),
                radio["bits"][-_SHOWN_BITS:] or "-",
            ]
        )
    return ["user", "state", "C/N0 dB-Hz", "carrier Hz", "delay chips", "lost", "latest bits"], rows


def of_radios(status: Message, since: Since) -> Listing:
    radios = status["radios"]
    if not status.get("pilot", True):
        return _of_users_without_pilot(radios, since)
    rows = []
    for radio in radios:
        counts = since.counts(radio["radio"], radio["counts"])
        rows.append(
            [
                radio["radio"],
                radio["state"],
                ",".join(map(str, radio["users"])) or "-",
                f"{radio['snr_db']:.1f}",
                f"{radio['frequency_offset']:+.0f}",
                f"{radio['clock_ppm']:+.1f}",
                _briefly(counts.pe),
                percent(counts.lost_share),
                _briefly(counts.ber),
            ]
        )
    heads = ["radio", "state", "users", "SNR dB", "carrier Hz", "clock ppm", "Pe", "lost", "BER"]
    return heads, rows


def of_errors(report: Message, since: Since) -> tuple[str, Listing]:
    """From a BER Sink: its rates as text, and a row for each user who has done anything."""
    by_user = ["user_bits", "user_misses", "user_flips", "user_false_alarms", "user_lost"]
    total, values = since.counts("errors", report), since("errors", report, by_user)
    recent = min(total, _counts(report["recent"]), key=lambda counts: counts.lost_share.trials)
    lines = [f"{'':9}{'Pe [95% interval]':32}{'lost':9}{'BER [95% interval]':32}symbols"]
    shown = {"recent": recent, "total": total}
    if report.get("levels", 1) > 1:  # the total mixes them
        at_level = min(total, _counts(report["at_level"]), key=lambda c: c.lost_share.trials)
        shown = {"recent": recent, "this SNR": at_level, "all SNRs": total}
    for name, counts in shown.items():
        rates = f"{counts.pe!s:32}{percent(counts.lost_share):9}{counts.ber!s:32}"
        lines.append(f"{name:9}{rates}{counts.symbols}")
    rows = [
        [user, bits, missed, flips, alarms, f"{(missed + flips) / bits:.2g}" if bits else "-", lost]
        for user, bits, missed, flips, alarms, lost in _busy_users(values, by_user)
        if bits or alarms
    ]
    rows.sort(key=lambda row: row[1] == 0)  # false users would push the real ones out of sight
    heads = ["user", "bits sent", "missed", "flipped", "false alarms", "BER", "lost"]
    if not values["user_lost"].any():
        heads, rows = heads[:-1], [row[:-1] for row in rows]
    if total.found_only:
        lines.append("These counts cover only the users that the Gateway found.")
    return "\n".join([*lines, report["warning"]]).strip("\n"), (heads, rows)


def of_deliveries(report: Message, since: Since) -> tuple[str, Listing]:
    """The same from a Packet Sink or a Gateway."""
    by_user = ["user_received", "user_lost"]
    values = since("packets", report, by_user)
    received, lost = (int(values[name].sum()) for name in by_user)
    text = f"{received} packets received, {lost} lost: loss {Rate(lost, lost + received)}"
    return text, (["user", "received", "lost"], _busy_users(values, by_user))


def _busy_users(values: Message, names: list[str]) -> list[list[int]]:
    table = np.column_stack([values[name] for name in names]).astype(int)
    users = np.flatnonzero(table.any(axis=1))
    return np.column_stack([users, table[users]]).tolist()


PACKET_HEADS = ["frame", "user", "sequence", "SNR dB", "bytes", "contents"]


def of_packet(pdu: tuple[Message | None, np.ndarray]) -> list[Any]:
    meta, data = pdu[0] or {}, pdu[1].tobytes()
    snr = f"{meta['snr_db']:.1f}" if "snr_db" in meta else "-"
    named = [meta.get(key, "-") for key in PACKET_HEADS[:3]]
    return [*named, snr, len(data), repr(data[:_SHOWN_BYTES])[2:-1]]
