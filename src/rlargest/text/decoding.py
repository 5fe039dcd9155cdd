"""The one place where bytes become text."""

import codecs
import io
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from itertools import islice

from rlargest.errors import InputError, NotRainfall
from rlargest.text.encodings import guess_encoding
from rlargest.text.english import english

MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
SAMPLE = 1 << 16


class NeedsWhole(Exception):
    """A large file is not plain enough to be read in slabs."""


@dataclass
class Text:
    """A file's content. In `encoding`, the bytes of line ends, quotes and delimiters mean nothing else.

    Large files are never decoded whole: only the cells that are used.
    """

    label: str
    data: bytes
    encoding: str
    notes: list[str] = field(default_factory=list)
    brief: bool = False  # So few lines that they are read without Arrow.
    slabs: Callable[[], Iterator[bytes]] | None = None  # All of a large file, of which `data` is only the start.

    def decode(self, data: bytes | None = None) -> str:
        """The whole file, or bytes taken from it."""
        try:
            return _decode(self.label, self.data if data is None else data, self.encoding, self.data)
        except InputError:
            if self.slabs:  # The encoding was guessed from the start alone, and the line at fault is not known.
                raise NeedsWhole from None
            raise

    @cached_property
    def head(self) -> list[str]:
        """The first lines."""
        start = b"".join(islice(io.BytesIO(self.data), 300)).removesuffix(b"\n")
        return [line.rstrip("\r") for line in self.decode(start).split("\n")]


def read_text(label: str, data: bytes, encoding: str | None = None) -> Text:
    """Find the encoding from a byte-order mark, from `encoding`, or from the bytes."""
    encoding = next((name for mark, name in MARKS.items() if data.startswith(mark)), encoding or _wide(data))
    if encoding:
        data = _decode(label, data, encoding, data).lstrip("\ufeff").encode()
    if b"\0" in data:
        kind = NotRainfall if b"\0" in data[:512] else InputError
        line = data.count(b"\n", 0, data.index(b"\0")) + 1
        raise kind(f"{label}, line {line}: this is not text, so it is corrupt or of an unknown format. Save it as CSV.")
    if b"\r\r\n" in data[:SAMPLE]:
        data = data.replace(b"\r\r\n", b"\n")
    elif data.count(b"\r", 0, SAMPLE) > data.count(b"\n", 0, SAMPLE) + 1 or b"\n" not in data:
        data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    found, is_guess = ("utf-8", False) if encoding else guess_encoding(data)
    if found in ("gb18030", "cp932"):  # The second byte of a character may be that of a delimiter.
        data = _decode(label, data, found, data).encode()
    text = Text(label, data.rstrip(b"\x1a"), "utf-8" if found in ("gb18030", "cp932") else found)
    if is_guess:
        text.notes.append(english("notes.encoding", encoding=found))
    return text


def _wide(data: bytes) -> str | None:
    """UTF-16 with no mark shows by the zero halves of digits and commas."""
    even, odd = (data[start:4096:2].count(0) for start in (0, 1))
    if max(even, odd) > len(data[:4096]) / 4 and min(even, odd) < max(even, odd) / 10:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _decode(label: str, data: bytes, encoding: str, whole: bytes) -> str:
    try:
        return data.decode(encoding)
    except UnicodeError:
        line = whole.decode(encoding, "replace").partition("\ufffd")[0].count("\n") + 1
        raise InputError(
            f"{label}, line {line}: this is not valid {encoding}, so the file is truncated, corrupt or in another "
            "encoding. Save it as UTF-8, or set input.encoding."
        ) from None
