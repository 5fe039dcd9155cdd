"""Finding the input files, and getting their bytes out of folders and archives."""

import glob
import gzip
import lzma
import os
import re
import unicodedata
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import IO

from rlargest.errors import InputError

MAX_BYTES = 4 << 30  # For a file that is read whole: any table, and NetCDF inside an archive.
MAX_FILES = 200_000
MAX_RATIO, SMALL = 500, 64 << 20  # Rainfall packs up to about 50 to 1. Small files may unpack as far as they like.
MARKER = "work/.rlargest"  # Marks a folder of results.
DATA = {".csv", ".tsv", ".dly", ".json", ".jsonl", ".xlsx", ".xlsm", ".xls", ".ods", ".nc", ".nc4", ".cdf", ".zip"}
NOT_DATA = {
    ".md",
    ".rst",
    ".pdf",
    ".doc",
    ".docx",
    ".hwp",
    ".html",
    ".png",
    ".jpg",
    ".yaml",
    ".yml",
    ".py",
    ".r",
    ".log",
}
DAMAGED = (OSError, EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, RuntimeError, ValueError, KeyError)


@dataclass(frozen=True)
class Source:
    """A file, or a member of a zip archive."""

    path: str
    member: str = ""
    size: int = 0
    named: bool = True  # The user named this very file, so it must not be skipped.

    def __str__(self) -> str:
        return self.name if not self.member else f"{_readable(Path(self.path).name)}/{self.name}"

    @property
    def name(self) -> str:
        """The file's own name."""
        return _readable(PurePosixPath(self.member).name if self.member else Path(self.path).name)

    @property
    def stem(self) -> str:
        """The name with no extension, nor .gz."""
        return Path(re.sub(r"(?i)\.gz$", "", self.name)).stem

    @property
    def suffix(self) -> str:
        """The extension under any .gz, in lower case."""
        return Path(self.name.lower().removesuffix(".gz")).suffix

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

    def read(self) -> bytes:
        """All bytes, unpacked."""
        packed = Path(self.path).stat().st_size
        limit = min(MAX_BYTES, max(SMALL, MAX_RATIO * packed))
        with self._open() as stream:
            data = (
                stream.read(limit + 1 if self.member or isinstance(stream, gzip.GzipFile) else -1)
                if packed <= limit
                else b""
            )
        if packed > limit or len(data) > limit:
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


def single(path: str, key: str) -> Source:
    """The one file that the config key `key` names."""
    if not Path(path).is_file():
        raise InputError(f"{key}: there is no file {path}. Check the path.")
    found, _ = discover([path])
    if len(found) != 1:
        raise InputError(f"{key}: {path} holds {len(found)} files. Unpack it, and name one.")
    return found[0]


def discover(paths: Sequence[str], other_uses: Sequence[str | None] = ()) -> tuple[list[Source], list[str]]:
    """The sources under `paths` (files, folders or patterns), each once, and notes on what was skipped."""
    files: dict[Path, tuple[Path, bool]] = {}
    notes: list[str] = []
    for given in paths:
        exact = os.path.exists(given)  # noqa: PTH110 - Path.exists raises on a name that is too long
        matches = [given] if exact else sorted(glob.glob(given, recursive=True))  # noqa: PTH207
        if not matches:
            raise InputError(f"{given}: there is no such file or folder. Check the path.")
        for match in map(Path, matches):
            for file in _walk(match, notes) if match.is_dir() else [match]:
                files.setdefault(file.resolve(), (file.absolute(), exact and file == match))
                if len(files) > MAX_FILES:
                    raise InputError(f"{given}: it holds over {MAX_FILES:,} files. Name the folder with the rainfall.")
    reserved = {Path(path).resolve() for path in other_uses if path}
    sources = []
    for real, (file, named) in sorted(files.items()):
        if named or real not in reserved:
            for source in _unpacked(file, named):
                if source.named or not _is_stray(source):
                    sources.append(source)
                else:
                    notes.append(f"{source} was skipped: it is not a data file.")
    if not sources:
        raise InputError(f"{', '.join(paths)}: no data files were found. Name a file or a folder of rainfall.")
    return sources, notes


def _walk(folder: Path, notes: list[str]) -> Iterator[Path]:
    def refuse(error: OSError) -> None:
        raise InputError(f"{error.filename}: the folder cannot be read ({error.strerror}). Check its permissions.")

    seen = set()
    for root, folders, names in os.walk(folder, onerror=refuse, followlinks=True):
        here = Path(root)
        if here.resolve() in seen:
            folders.clear()
            continue
        seen.add(here.resolve())
        for name in sorted(folders):
            if (here / name / MARKER).exists():
                folders.remove(name)
            elif name.startswith((".", "__MACOSX")):
                folders.remove(name)
                notes.append(f"{_readable(name)} was skipped: it is a hidden folder.")
        yield from (here / name for name in sorted(names))


def _unpacked(file: Path, named: bool) -> list[Source]:
    whole = Source(str(file), named=named)
    if not named and _is_stray(whole):
        return [whole]
    if not file.is_file():
        raise InputError(f"{whole}: it is a broken link, or no ordinary file. Remove it, or mend the link.")
    if file.suffix.lower() != ".zip":
        return [Source(str(file), "", file.stat().st_size, named)]
    found = members(whole, str(file))
    if len(found) > MAX_FILES:
        raise InputError(f"{whole}: it holds over {MAX_FILES:,} files. Split it.")
    if len({info.filename for info in found}) < len(found):
        raise InputError(f"{whole}: two files in it have the same name. Unpack it, and keep the right one.")
    return [Source(str(file), info.filename, info.file_size, named and len(found) == 1) for info in found]


def _is_stray(source: Source) -> bool:
    name = source.name.lower()
    return (
        name.startswith((".", "~$", "readme", "license", "licence", "thumbs.db", "desktop.ini"))
        or source.suffix in NOT_DATA
    )


def _readable(name: str) -> str:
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
