"""The files that a command writes: checked before the work, and written so that nothing is lost."""

import filecmp
import itertools
import os
import re
import shutil
from collections.abc import Callable, Mapping, Sequence
from contextlib import AbstractContextManager
from pathlib import Path
from typing import IO, NamedTuple

from .stopping import uninterrupted
from .text import draft_of, replacing


class Kind(NamedTuple):
    """`recognises` may be generous, because a file that differs is kept in any case."""

    name: str
    recognises: Callable[[Path], bool]


class Output(NamedTuple):
    label: str  # its flag, or what messages call it
    path: Path
    kind: Kind


def first_bytes(path: Path, count: int = 4096) -> bytes:
    with path.open("rb") as file:
        return file.read(count)


def names_format(path: Path, name: str) -> bool:
    """Whether a JSON file opens with this format, which shows without parsing a large one."""
    text = first_bytes(path).decode("utf-8-sig", errors="replace")
    return bool(re.match(rf'\s*{{\s*"format"\s*:\s*"{re.escape(name)}"', text))


def _holds_data(path: Path) -> bool:
    return path.is_file() and path.stat().st_size > 0


def _same_file(one: Path, other: Path) -> bool:
    try:
        return one.samefile(other)
    except OSError:
        return os.path.realpath(one) == os.path.realpath(other)


def _is_foreign(output: Output) -> bool:
    try:
        return _holds_data(output.path) and not output.kind.recognises(output.path)
    except (OSError, ValueError):
        return True


def _can_write(path: Path) -> bool:
    target = Path(os.path.realpath(path))
    # The draft goes beside the target of a link, and a kept file beside the link.
    folders = (path.parent, target.parent)
    return (os.path.isfile(target) or not os.path.lexists(target)) and all(
        os.path.isdir(folder) and os.access(folder, os.W_OK) for folder in folders
    )


class Outputs:
    """All that one command will write. Making it refuses whatever should not be written.

    Args:
        inputs: the files that the command reads, by flag.
        force: whether an output may take the name of a file that is not ours.
        tell: gets a sentence for each file that is kept under another name.
        force_flag: how the user can set `force`, if they can.
    """

    def __init__(
        self,
        outputs: Sequence[Output],
        inputs: Mapping[str, Path],
        force: bool,
        tell: Callable[[str], None],
        force_flag: str = "",
    ) -> None:
        self._tell = tell
        for index, (label, path, _) in enumerate(outputs):
            if not _can_write(path):
                raise ValueError(
                    f"{label} cannot be written: {str(path)!r} is not a file in a writable folder"
                )
            for name, other in [*inputs.items(), *(earlier[:2] for earlier in outputs[:index])]:
                if _same_file(path, other):
                    raise ValueError(
                        f"{label} {str(path)!r} is the same file as {name} {str(other)!r}: "
                        "choose another name for the output"
                    )
        self._foreign = {output.path: output for output in outputs if _is_foreign(output)}
        if self._foreign and not force:
            label, path, kind = next(iter(self._foreign.values()))
            or_force = f", or give {force_flag}" if force_flag else ""
            raise ValueError(
                f"{label} {str(path)!r} exists, and is not {kind.name} that rdmud wrote: "
                f"choose another name for the output{or_force}"
            )

    def appendable(self, path: Path) -> Path:
        """Readies a file that grows in place, and so must not start as somebody else's."""
        if path in self._foreign:
            with uninterrupted():
                self._keep([path])
        return path

    def write(self, path: Path, data: bytes) -> None:
        with self.writing(path) as (file,):
            file.write(data)

    def writing(self, *paths: Path) -> AbstractContextManager[list[IO[bytes]]]:
        """Files that belong together. They take their names only once all are complete."""

        def keep_what_differs() -> None:
            earlier = [path for path in paths if _holds_data(path)]
            if not all(filecmp.cmp(path, draft_of(path), shallow=False) for path in earlier):
                self._keep(earlier)

        return replacing(*paths, make_way=keep_what_differs)

    def _keep(self, paths: Sequence[Path]) -> None:
        """They all get the same number, so that a recording's two files stay a pair."""
        for number in itertools.count(1):
            names = [path.with_stem(f"{path.stem}.earlier-{number}") for path in paths]
            if not any(map(os.path.lexists, names)):
                break
        for path, name in zip(paths, names):
            name.touch(exist_ok=False)  # fails if another run has just taken the name
            shutil.move(path.resolve(), name)
        for path, name in zip(paths, names):
            self._tell(f"the earlier {path} is kept as {name}")
