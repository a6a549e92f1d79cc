"""Runs experiments in chunks until each reaches its limits."""

import warnings
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future
from typing import NamedTuple

from .. import checks
from ..measurement.counts import Counts
from ..threads import cores
from .cluster import DaskWorkers
from .experiment import Experiment, run_chunk
from .progress import Journal, Progress
from .workers import LocalWorkers, Workers

MAX_WORKERS = 1024
_MOST_LOSSES = 100  # chunks lost in a row, before giving up on the workers


class Outcome(NamedTuple):
    counts: Counts
    stopped_on: str  # "errors" or "trials"
    threshold: float | None


class _Point:
    def __init__(self, index: int, experiment: Experiment, progress: Progress) -> None:
        self.index, self.experiment, self.progress = index, experiment, progress
        self.running = 0
        self._chunks = self._plan()
        self.next_chunk = next(self._chunks, None)

    def _plan(self) -> Iterator[tuple[int, int]]:
        """Chunks start small, for points with many errors, and double up to about 0.1 s."""
        # A large model takes as long to send to a worker as a thousand trials take to run.
        operations = max(2**31, 4096 * self.experiment.model.mixing.size)
        trials = int(min(max(operations / self.experiment.detector.operations, 1), 2**18))
        largest = 1 << (trials.bit_length() - 1)
        frame = self.experiment.detector.frame_length
        first, progress = self.progress.counts.symbols, self.progress
        while first < progress.limits.trials:
            frames = -(-min(max(first, 1024), largest) // frame)
            count = min(frames * frame, progress.limits.trials - first)
            if first not in progress.early and first >= progress.counts.symbols:
                yield first, count
            first += count

    def take_chunk(self) -> tuple[int, int]:
        chunk, self.next_chunk = self.next_chunk, next(self._chunks, None)
        assert chunk is not None
        return chunk


def simulate(
    experiments: Iterable[Experiment],
    journal: Journal,
    workers: Workers,
    report: Callable[[int, Counts], None] = lambda finished, counts: None,
) -> list[Outcome]:
    """`experiments` is read only as workers come free, so few are in memory at once.

    `report` gets the number of finished points and the counts of the point that just advanced.
    """
    outcomes: dict[int, Outcome] = {}
    waiting = enumerate(experiments)
    points: list[_Point] = []
    running: dict[Future, tuple[_Point, int, int]] = {}
    losses = 0

    def submit(point: _Point, first: int, count: int) -> None:
        running[workers.submit(run_chunk, point.experiment, first, count)] = point, first, count

    def retire() -> None:
        for point in [point for point in points if point.progress.stopped_on]:
            progress, threshold = point.progress, point.experiment.detector.threshold
            outcomes[point.index] = Outcome(progress.counts, str(progress.stopped_on), threshold)
            points.remove(point)
            report(len(outcomes), progress.counts)

    def choose() -> _Point | None:
        """Work that is sure to be needed comes first; a chunk run ahead may be wasted."""
        while True:
            ready = [point for point in points if point.next_chunk]
            idle = [point for point in ready if not point.running]
            if idle:
                return idle[0]
            index, experiment = next(waiting, (0, None))
            if experiment is None:
                ready = [p for p in ready if len(p.progress.early) < 16 * workers.capacity]
                return min(ready, key=lambda point: point.running, default=None)
            if journal.drop_other_versions(experiment.identity):
                warnings.warn(
                    f"the detector {experiment.name} has changed since {journal.path} was "
                    "written, so its points start anew",
                    stacklevel=2,
                )
            progress = journal.progress(experiment.identity, experiment.detector.frame_length)
            points.append(_Point(index, experiment, progress))
            retire()

    while True:
        while len(running) < workers.capacity and (point := choose()):
            point.running += 1
            submit(point, *point.take_chunk())
        if not points:
            return [outcomes[index] for index in sorted(outcomes)]
        if not running:
            raise ValueError(f"{journal.path} does not fit this simulation; use another name")
        # Failures come last, so that they cost no finished chunk.
        for future in sorted(workers.finished(running), key=lambda f: bool(f.exception())):
            point, first, count = running.pop(future)
            error = future.exception()
            if error is not None and workers.was_lost(error):
                losses += 1
                if losses > _MOST_LOSSES + 2 * workers.capacity:
                    raise RuntimeError(
                        f"the workers keep dying in {point.experiment.name}: {error}"
                    ) from error
                submit(point, first, count)
                continue
            journal.record(point.experiment.identity, first, future.result())
            point.running, losses = point.running - 1, 0
            report(len(outcomes), point.progress.counts)
        retire()


def open_workers(workers: int | None = None, scheduler: str | None = None) -> Workers:
    if scheduler is not None:
        return DaskWorkers(scheduler)
    count = checks.integer("workers", cores() if workers is None else workers, 1, MAX_WORKERS)
    return LocalWorkers(count) if count > 1 else Workers()
