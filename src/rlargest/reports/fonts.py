"""The fonts of printed figures. PDF files embed them as TrueType, since journals refuse Type 3."""

import logging
import string
import tempfile
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from importlib.metadata import distribution
from pathlib import Path

from fontTools import subset
from matplotlib import font_manager

LATIN = "DejaVu Sans"

logging.getLogger("fontTools.subset").setLevel(logging.ERROR)  # It warns of each table of the font that it drops.


def _hangul_file() -> str:
    # Importing the package would change the user's own matplotlib settings.
    return str(distribution("koreanize-matplotlib").locate_file("koreanize_matplotlib/fonts/NanumGothic.ttf"))


@cache
def whole_fonts() -> tuple[str, ...]:
    """The names of one with Latin and Greek letters, and of one with Hangul."""
    font_manager.fontManager.addfont(_hangul_file())
    return LATIN, "NanumGothic"


@contextmanager
def reduced_fonts(text: str) -> Iterator[list[str]]:
    """The names of copies of those fonts, which hold only ASCII and the characters of this text.

    Each PDF cuts its own characters out of a font. That takes 0.2 s from a whole font, and a tenth of it from a copy.
    """
    files = [str(font_manager.findfont(font_manager.FontProperties(family=[LATIN])))]
    if any(unicodedata.east_asian_width(character) == "W" for character in text):
        files.append(_hangul_file())
    with tempfile.TemporaryDirectory(prefix="rlargest-fonts-", ignore_cleanup_errors=True) as folder:
        copies = [str(Path(folder, Path(file).name)) for file in files]
        for file, copy in zip(files, copies, strict=True):
            _reduce(file, string.printable + text, copy)
        entries = [font_manager.FontEntry(copy, name=copy, weight=400, size="scalable") for copy in copies]
        font_manager.fontManager.ttflist.extend(entries)
        try:
            yield copies
        finally:
            for entry in entries:
                font_manager.fontManager.ttflist.remove(entry)


def _reduce(file: str, text: str, copy: str) -> None:
    options = subset.Options(layout_features=[], hinting=False, notdef_outline=True)
    cutter = subset.Subsetter(options)
    cutter.populate(text=text)
    with subset.load_font(file, options, dontLoadGlyphNames=True) as font:
        for table in filter(font.has_key, ("GPOS", "GSUB", "GDEF", "MATH", "kern")):
            del font[table]  # The cutter would read them before it dropped them.
        cutter.subset(font)
        font.save(copy)
