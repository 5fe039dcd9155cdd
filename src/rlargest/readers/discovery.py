"""Finding the input files in folders, patterns and archives."""

import glob
import os
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path, PurePosixPath

from rlargest.errors import InputError
from rlargest.readers.naming import shortest_paths
from rlargest.readers.sources import ZARR_MARKS, Source, members, readable
from rlargest.text.english import english

MAX_FILES = 200_000
STRAY_NAMES = (".", "~$", "readme", "license", "licence", "thumbs.db", "desktop.ini")
SERVICE_NOTES = re.compile(r"Metadaten_|IDCJAC.*_Note\.txt")  # What DWD and BoM pack with their data.
DOCUMENTS = {".md", ".rst", ".pdf", ".doc", ".docx", ".hwp", ".html", ".png", ".jpg"}
STRAY_SUFFIXES = DOCUMENTS | {".yaml", ".yml", ".py", ".r", ".log"}

# Asked of each file and folder that the user did not name exactly. None has it read; a text has it skipped, and
# becomes a note unless it is empty.
Ours = Callable[[Path], str | None]


def nothing_is_ours(path: Path) -> str | None:
    """Skip nothing."""
    return None


def single(path: str, key: str) -> Source:
    """The one file that the config key `key` names."""
    if not Path(path).is_file():
        raise InputError(f"{key}: there is no file {path}. Check the path.")
    found, _ = discover([path])
    if len(found) != 1:
        raise InputError(f"{key}: {path} holds {len(found)} files. Unpack it, and name one.")
    return found[0]


def discover(
    paths: Sequence[str], other_uses: Sequence[str | None] = (), ours: Ours = nothing_is_ours
) -> tuple[list[Source], list[str]]:
    """The sources under `paths` (files, folders or patterns), each once, and notes on what was skipped."""
    notes: list[str] = []

    def wanted(path: Path) -> bool:
        if note := ours(path.absolute()):
            notes.append(note)
        return note is None

    files: dict[Path, Path] = {}  # By their real paths.
    named = set()
    for given in paths:
        if os.path.exists(given):  # noqa: PTH110 - Path.exists raises on a name that is too long
            matches = [Path(given)]
            named.add(Path(given).resolve())
        elif found := sorted(glob.glob(given, recursive=True)):  # noqa: PTH207
            matches = [path for path in map(Path, found) if wanted(path)]
        else:
            raise InputError(f"{given}: there is no such file or folder. Check the path.")
        for match in matches:
            for file in _walk(match, wanted, notes) if match.is_dir() and not _is_zarr(match) else [match]:
                files.setdefault(file.resolve(), _absolute(file))
                if len(files) > MAX_FILES:
                    raise InputError(f"{given}: it holds over {MAX_FILES:,} files. Name the folder with the rainfall.")
    labels = shortest_paths({file.parts for file in files.values()})
    reserved = {Path(path).resolve() for path in other_uses if path} - named
    sources = []
    for real, file in sorted(files.items()):
        if real in reserved:
            continue
        for source in _unpacked(Source(str(file), readable(labels[file.parts]), named=real in named)):
            if _is_stray(source):
                notes.append(english("notes.not_data", path=source))
            else:
                sources.append(source)
    if not sources:
        problem = f"{', '.join(paths)}: no data files were found. Name a file or a folder of rainfall."
        raise InputError("\n".join([problem, *notes[:5]]))
    return sources, notes


def _absolute(file: Path) -> Path:
    """With no `..`, which would end up in labels and ids. Links keep the names that the user sees."""
    return file.parent.resolve() / file.name if ".." in file.parts else file.absolute()


def _walk(top: Path, wanted: Callable[[Path], bool], notes: list[str]) -> Iterator[Path]:
    def refuse(error: OSError) -> None:
        raise InputError(f"{error.filename}: the folder cannot be read ({error.strerror}). Check its permissions.")

    seen = set()
    for root, folders, names in os.walk(top, onerror=refuse, followlinks=True):
        here = Path(root)
        if here.resolve() in seen:
            folders.clear()
            continue
        seen.add(here.resolve())
        for name in sorted(folders):
            if not wanted(here / name):
                folders.remove(name)
            elif _is_zarr(here / name):
                folders.remove(name)
                yield here / name
            elif name.startswith((".", "__MACOSX")):
                folders.remove(name)
                notes.append(english("notes.hidden_folder", path=readable(str(here.relative_to(top) / name))))
        yield from (here / name for name in sorted(names) if wanted(here / name))


def _unpacked(whole: Source) -> list[Source]:
    """A file with its size, or else the members of an archive."""
    file = Path(whole.path)
    if _is_stray(whole):
        return [whole]
    if _is_zarr(file):
        return [replace(whole, size=sum(part.stat().st_size for part in file.rglob("*")), is_zarr=True)]
    if not file.is_file():
        raise InputError(f"{whole}: it is a broken link, or no ordinary file. Remove it, or mend the link.")
    if file.suffix.lower() != ".zip":
        return [replace(whole, size=file.stat().st_size)]
    found = members(whole, whole.path)
    if any(PurePosixPath(info.filename).name in ZARR_MARKS and info.filename.count("/") < 2 for info in found):
        return [replace(whole, size=sum(info.file_size for info in found), is_zarr=True)]
    if len(found) > MAX_FILES:
        raise InputError(f"{whole}: it holds over {MAX_FILES:,} files. Split it.")
    inside = {tuple(info.filename.split("/")): info for info in found}
    if len(inside) < len(found):
        raise InputError(f"{whole}: two files in it have the same name. Unpack it, and keep the right one.")
    labels, named = shortest_paths(inside), whole.named and len(found) == 1
    return [
        Source(whole.path, f"{whole}/{readable(labels[path])}", info.filename, info.file_size, named)
        for path, info in inside.items()
    ]


def _is_zarr(folder: Path) -> bool:
    return any(os.path.isfile(folder / name) for name in ZARR_MARKS)  # noqa: PTH113 - it must not raise


def _is_stray(source: Source) -> bool:
    by_name = source.name.lower().startswith(STRAY_NAMES) or bool(SERVICE_NOTES.match(source.name))
    return not source.named and (by_name or source.suffix in STRAY_SUFFIXES)
