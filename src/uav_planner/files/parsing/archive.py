"""Read from a ZIP archive, such as a KMZ file, without trusting the sizes that it states."""

import zipfile
import zlib
from typing import IO

from uav_planner.errors import InputError, TooLarge

_DAMAGE = (zipfile.BadZipFile, zlib.error, RuntimeError, EOFError, ValueError, OverflowError)


class Archive:
    """The files in an archive. `kind` is what errors call it."""

    def __init__(self, file: IO[bytes], kind: str) -> None:
        self._kind = kind
        try:
            self._zip = zipfile.ZipFile(file)
        except _DAMAGE as error:
            raise self._damaged(error) from None
        entries = {entry.filename.replace("\\", "/"): entry for entry in self._zip.infolist()}
        # macOS adds a hidden file of attributes, with the same extension, for each real one.
        self._entries = {name: e for name, e in entries.items() if "/._" not in f"/{name}"}
        self._spellings = {name.lower(): name for name in self._entries}
        self.names = list(self._entries)

    def find(self, name: str) -> str | None:
        """Return the name as the archive spells it, if it has such a file."""
        return name if name in self._entries else self._spellings.get(name.lower())

    def read(self, name: str, limit: int) -> bytes:
        """Return a file of at most `limit` bytes."""
        entry = self._entries[name]
        if entry.file_size > limit:
            raise TooLarge(f"unpacked, it is larger than the limit of {limit / 1e6:.0f} MB")
        # The other methods unpack all that they are given at once, however large that turns out.
        if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise InputError("it is packed by an unusual method: unpack it first")
        try:
            with self._zip.open(entry) as file:
                return file.read(entry.file_size + 1)
        except _DAMAGE as error:
            raise self._damaged(error) from None

    def _damaged(self, error: Exception) -> InputError:
        return InputError(f"this is not a {self._kind} file, or it is damaged ({error!s:.200})")
