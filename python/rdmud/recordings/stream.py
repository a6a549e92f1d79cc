"""Bytes that are read once and in order, so that a pipe is as good as a file."""

import hashlib
import zipfile
import zlib
from typing import IO

_PIECE = 2**20


class Stream:
    """The last `trailing` bytes are held back, but they count in the hash."""

    def __init__(self, file: IO[bytes], name: str, trailing: int = 0, hashed: bool = False) -> None:
        self.name, self._file, self._trailing = name, file, trailing
        self._ahead = bytearray()
        self._hash = hashlib.sha512() if hashed else None

    @property
    def is_pipe(self) -> bool:
        return not self._file.seekable()

    def peek(self, count: int) -> bytes:
        """Fewer than `count` only at the end."""
        while (missing := count + self._trailing - len(self._ahead)) > 0:
            try:
                data = self._file.read(min(missing, _PIECE))
            except (
                zipfile.BadZipFile,
                zlib.error,
                EOFError,
            ) as error:  # a zip is checked as it is read
                raise ValueError(f"is damaged in its archive ({error})") from None
            if not data:
                count = max(count - missing, 0)
                break
            self._ahead += data
            if self._hash:
                self._hash.update(data)
        return bytes(memoryview(self._ahead)[:count])

    def read(self, count: int) -> bytes:
        data = self.peek(count)
        del self._ahead[: len(data)]
        return data

    def skip(self, count: int) -> None:
        while count > 0 and (data := self.read(min(count, _PIECE))):
            count -= len(data)

    def sha512(self) -> str | None:
        """Of all the bytes, so it reads to the end."""
        while self._hash and self.read(_PIECE):
            pass
        return self._hash.hexdigest() if self._hash else None
