"""An input file, and getting its bytes out of any archive."""

import gzip
import lzma
import re
import unicodedata
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import IO

from rlargest.errors import InputError

MAX_BYTES = 4 << 30  # For a file that is read whole: any table, and NetCDF inside an archive.
MAX_RATIO, SMALL = 500, 64 << 20  # Rainfall packs up to about 50 to 1. Small files may unpack as far as they like.
ZARR_MARKS = (".zgroup", "zarr.json")
DAMAGED = (OSError, EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, RuntimeError, ValueError, KeyError)


@dataclass(frozen=True)
class Source:
    """A file, or a member of a zip archive."""

    path: str
    label: str  # What messages call it: enough of its path to tell it from the other inputs.
    member: str = ""
    size: int = 0
    named: bool = True  # The user named this very file, so it must not be skipped.
    is_zarr: bool = False  # A Zarr store: a folder, or a whole archive.

    def __str__(self) -> str:
        return self.label

    @property
    def folder(self) -> str:
        """Where it lies. An archive counts as a folder, without its extension."""
        path = Path(self.path)
        whole = f"{path.with_suffix('').as_posix()}/{self.member}" if self.member else path.as_posix()
        return readable(str(PurePosixPath(whole).parent))

    @property
    def name(self) -> str:
        """The file's own name."""
        return readable(PurePosixPath(self.member).name if self.member else Path(self.path).name)

    @property
    def stem(self) -> str:
        """The name with no extension, nor .gz."""
        return Path(re.sub(r"(?i)\.gz$|(?<=\.zarr)\.zip$", "", self.name)).stem

    @property
    def suffix(self) -> str:
        """The extension under any .gz, in lower case."""
        return Path(self.name.lower().removesuffix(".gz")).suffix

    @property
    def is_packed(self) -> bool:
        """Whether it lies in an archive, or is named as gzipped."""
        return bool(self.member) or self.name.lower().endswith(".gz")

    @contextmanager
    def _open(self) -> Iterator[IO[bytes] | gzip.GzipFile]:
        with _explained(self), ExitStack() as opened:
            stream: IO[bytes] = opened.enter_context(Path(self.path).open("rb"))
            if self.member:
                stream = opened.enter_context(opened.enter_context(zipfile.ZipFile(stream)).open(self.member))
            packed = stream.read(2) == b"\x1f\x8b"
            stream.seek(0)
            yield gzip.GzipFile(fileobj=stream) if packed else stream

    def head(self, size: int = 8) -> bytes:
        """The first bytes, unpacked."""
        with self._open() as stream:
            return stream.read(size)

    def slabs(self, size: int) -> Iterator[bytes]:
        """All bytes, in pieces of whole lines."""
        with self._open() as stream:
            while data := stream.read(size):
                yield data + stream.readline(size)

    def read(self) -> bytes:
        """All bytes, unpacked."""
        packed = Path(self.path).stat().st_size
        limit = min(MAX_BYTES, max(SMALL, MAX_RATIO * packed))
        if packed > limit:
            raise too_large(self)
        with self._open() as stream:
            # Asking a plain file for the limit would set that much memory aside.
            data = stream.read(limit + 1) if self.member or isinstance(stream, gzip.GzipFile) else stream.read()
        if len(data) > limit:
            raise too_large(self)
        return data


def too_large(source: Source) -> InputError:
    """The refusal of a file beyond the limits."""
    return InputError(
        f"{source}: it holds over {MAX_BYTES >> 30} GiB, or unpacks to over {MAX_RATIO} times its size. "
        "Unpack it, or split it into smaller files."
    )


def members(source: Source, archive: str | IO[bytes]) -> list[zipfile.ZipInfo]:
    """The files in a zip archive, which is refused if it would unpack beyond the limits."""
    with _explained(source), zipfile.ZipFile(archive) as opened:
        found = [info for info in opened.infolist() if not info.is_dir()]
    sizes = [info.file_size for info in found]
    if max(sizes, default=0) > MAX_BYTES or sum(sizes) > max(SMALL, MAX_RATIO * sum(i.compress_size for i in found)):
        raise too_large(source)
    return found


def readable(name: str) -> str:
    """A file name as text, whatever the locale. macOS stores Hangul decomposed."""
    return unicodedata.normalize("NFC", name.encode("utf-8", "surrogateescape").decode("utf-8", "replace"))


@contextmanager
def _explained(source: Source) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except PermissionError:
        raise InputError(f"{source}: permission to read it was denied. Change its permissions.") from None
    except DAMAGED as error:
        raise InputError(f"{source}: it is truncated, corrupt or encrypted ({error}). Download it again.") from None
