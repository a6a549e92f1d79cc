"""How far each point has come, and the journal that lets a killed run go on from there."""

import json
import warnings
from collections import defaultdict
from dataclasses import astuple, dataclass, replace
from pathlib import Path
from typing import IO, Any

from .. import checks
from ..files.outputs import Kind, names_format
from ..files.text import check_format, write_bytes
from ..measurement.counts import COUNTERS, RATES, Counts, with_design_effects
from ..measurement.intervals import BatchSums

FORMAT = "gr-rdmud progress"
VERSION = 2
JOURNAL = Kind("a record of progress", lambda path: names_format(path, FORMAT))

_HEADER = json.dumps({"format": FORMAT, "version": VERSION})


@dataclass(frozen=True)
class Limits:
    """A point stops at whichever comes first."""

    errors: int
    trials: int

    def __post_init__(self) -> None:
        object.__setattr__(self, "errors", checks.integer("max_errors", self.errors, 1, 10**15))
        object.__setattr__(self, "trials", checks.integer("max_trials", self.trials, 1, 10**15))


class Progress:
    """Adds chunks in the order of their trials, so the result does not depend on the workers."""

    def __init__(self, limits: Limits) -> None:
        self.limits = limits
        self.counts = Counts()
        self.early: dict[int, Counts] = {}  # by first trial: finished before an earlier chunk

    @property
    def stopped_on(self) -> str | None:
        if self.counts.symbol_errors >= self.limits.errors:
            return "errors"
        return "trials" if self.counts.symbols >= self.limits.trials else None

    def add(self, first: int, counts: Counts) -> None:
        if first >= self.counts.symbols:
            self.early[first] = counts
        while not self.stopped_on and self.counts.symbols in self.early:
            self.counts += self.early.pop(self.counts.symbols)


def _stored(counts: Counts) -> list[Any]:
    """With one bit in a symbol the SER is the BER, and is left out."""
    values = [getattr(counts, name) for name in COUNTERS]
    if counts.bits > counts.user_symbols:
        return [values, counts.moments]
    moments = {name: sums for name, sums in counts.moments.items() if name != "ser"}
    return [values[: COUNTERS.index("user_symbols")], moments]


def _restored(values: Any, moments: Any = ()) -> Counts:
    """A line of version 1 has no moments."""
    if len(values) > len(COUNTERS):
        raise ValueError("too many counts")
    counters = {name: checks.integer(name, value) for name, value in zip(COUNTERS, values)}
    known = {
        checks.choice("rate", name, RATES): BatchSums(*(checks.number(name, x, 0) for x in sums))
        for name, sums in dict(moments).items()
    }
    counts = Counts(**counters, moments=known, found_only=False)
    if "user_symbols" in counters:
        return counts
    known |= {"ser": known["ber"]} if "ber" in known else {}
    return replace(counts, user_symbols=counts.bits, user_symbol_errors=counts.bit_errors)


def _at_worst(counts: Counts, frame: int) -> Counts:
    """Version 1 did not keep how the errors fell, so they are taken to fill whole frames."""
    bits, silences = (frame * total / counts.symbols for total in (counts.bits, counts.silences))
    sizes = {"pe": frame, "ber": bits, "ser": bits, "miss_rate": bits, "false_alarm_rate": silences}
    return replace(with_design_effects(counts, sizes), user_changes=-(-counts.symbols // frame))


def _open(path: Path) -> IO[bytes]:
    try:
        return path.open("a+b", buffering=0)
    except OSError as error:
        raise ValueError(f"cannot write {path}: {error.strerror}") from None


class Journal:
    """A line for each finished chunk. Lines of other experiments or limits are never used."""

    def __init__(self, path: Path | None, limits: Limits) -> None:
        self.limits = limits
        self._points: dict[str, Progress] = defaultdict(lambda: Progress(limits))
        self._replayed: dict[str, list[tuple[int, Counts]]] = defaultdict(list)
        self._file: IO[bytes] | None = None
        self.path, self._bare = path, False
        self._unused: dict[tuple, list[str]] = defaultdict(list)  # lines, by identity and limits
        self._versions: dict[str, set[str]] = defaultdict(set)  # identities, by their first part
        if path is None:
            return
        self._file = _open(path)
        if self._file.tell():
            if self._replay(path) < VERSION:  # its lines stay valid, and new ones will follow
                self._file.close()
                write_bytes(
                    path, b"\n".join([_HEADER.encode(), *path.read_bytes().splitlines()[1:]])
                )
                self._file = _open(path)
            self._file.write(b"\n")  # a kill may have cut the last line short
        else:
            self._write(_HEADER)
            self._bare = True

    def _replay(self, path: Path) -> int:
        """Returns the file's version."""
        with path.open(encoding="utf-8-sig", errors="replace") as lines:
            try:
                header = json.loads(lines.readline())
                check_format(header, FORMAT, VERSION)
            except (ValueError, RecursionError) as error:
                self.close()
                raise ValueError(f"{path} holds no progress to resume ({error})") from None
            for line in lines:
                try:
                    identity, limits, first, *stored = json.loads(line)
                    counts = _restored(*stored)
                    self._unused[(identity, *limits)].append(line.strip())
                    if tuple(limits) == astuple(self.limits) and counts.symbols:
                        self._replayed[identity].append((checks.integer("first", first), counts))
                        self._versions[str(identity).partition("-")[0]].add(identity)
                except (ValueError, TypeError, RecursionError):
                    continue  # that chunk is simply run again
        return int(header["version"])

    def _write(self, line: str) -> None:
        if self._file is not None:
            self._file.write(f"{line}\n".encode())

    def drop_other_versions(self, identity: str) -> bool:
        """Whether the file has this experiment only with other versions of its function."""
        versions = self._versions.pop(identity.partition("-")[0], set())
        for other in versions - {identity}:
            self._unused.pop((other, *astuple(self.limits)), None)
        return bool(versions) and identity not in versions

    def progress(self, identity: str, frame_length: int = 1) -> Progress:
        self._unused.pop((identity, *astuple(self.limits)), None)
        progress = self._points[identity]
        for first, counts in self._replayed.pop(identity, []):
            progress.add(first, counts if counts.moments else _at_worst(counts, frame_length))
        return progress

    def record(self, identity: str, first: int, counts: Counts) -> None:
        self._bare = False
        self._write(json.dumps([identity, astuple(self.limits), first, *_stored(counts)]))
        self._points[identity].add(first, counts)

    def close(self) -> None:
        if self._file is not None:
            self._file.close()
        if self.path is not None and self._bare:
            self.path.unlink(missing_ok=True)

    def discard(self) -> None:
        """Once the results are written. What another run left unfinished stays."""
        if self.path is None:
            return
        if others := [line for lines in self._unused.values() for line in lines]:
            write_bytes(self.path, "\n".join([_HEADER, *others, ""]).encode())
            warnings.warn(f"{self.path} stays: it holds another, unfinished run", stacklevel=2)
        else:
            self.path.unlink(missing_ok=True)
