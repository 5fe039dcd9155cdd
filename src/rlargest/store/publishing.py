"""Publishing: a folder holds the last good results or the new ones, and keeps whatever is not ours."""

import fnmatch
import os
import shutil
import zipfile
from collections.abc import Iterable, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path

from rlargest.errors import InputError
from rlargest.store.files import Checksum, copy_unpacked, write_whole
from rlargest.store.manifest import FIGURES, INCOMING, OLD_LEDGER, OLD_PURPOSE, RESULTS, STATE, VISIBLE, Manifest

NEW, OLD = f"{STATE}/new", f"{STATE}/retired"  # Where files wait on their way in and out.
INDEX = "index.html"  # It leaves first and comes last, so a folder that has it is complete.


class InTheWay(InputError):
    """Someone else's file has the name of a result."""

    def __init__(self, path: Path) -> None:
        self.path = path
        super().__init__(
            f"{path.absolute()}: rlargest did not write this file, or it has been edited since, so it will not be "
            "replaced. Move it and run the same command again, or choose another output folder."
        )


def require_ours(root: Path, manifest: Manifest, names: Iterable[str]) -> None:
    """Refuse to go on if someone else's file has one of these names."""
    for name in names:
        if os.path.lexists(root / name) and not manifest.owns(name, root / name):
            raise InTheWay(root / name)
        for parent in Path(name).parents:
            if os.path.lexists(root / parent) and not (root / parent).is_dir():
                raise InTheWay(root / parent)


def publish(root: Path, kind: str, fingerprint: str, files: Mapping[str, str], archives: Iterable[str]) -> None:
    """Make copies of `files`, under their names, and of the archives' members the folder's results.

    The old files all leave before the first new one comes, and the new manifest takes effect last. Until then
    `roll_back` undoes it all, here or at the start of the next run.
    """
    old = Manifest.load(root)
    try:
        new = Manifest(kind, _gather(root / NEW, kind, files, archives), fingerprint)
        require_ours(root, old, new.files)
        leaving = [name for name in old.files if old.owns(name, root / name)]
        new.save(root / INCOMING)
        for name in sorted(leaving, key=lambda name: name != INDEX):
            _move(root / name, root / OLD / name)
        for name in leaving:  # Once a file has left, no edit can come between this look and its deletion.
            if not old.owns(name, root / OLD / name, thorough=True):
                raise InTheWay(root / name)
        for name in sorted(new.files, key=lambda name: name == INDEX):
            _move(root / NEW / name, root / name)
        (root / INCOMING).replace(root / RESULTS)
    finally:
        roll_back(root)
    for name in old.files.keys() - new.files.keys():
        for parent in Path(name).parents[:-1]:
            with suppress(OSError):
                (root / parent).rmdir()


def _gather(folder: Path, kind: str, files: Mapping[str, str], archives: Iterable[str]) -> dict[str, Checksum]:
    def copy(name: str) -> Checksum:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        copy_unpacked(Path(files[name]), folder / name)
        return Checksum.of(folder / name)

    largest_first = sorted(files, key=lambda name: -Path(files[name]).stat().st_size)
    with ThreadPoolExecutor(2) as threads:
        copies, checksums = threads.map(copy, largest_first), dict[str, Checksum]()
        for path in archives:
            with zipfile.ZipFile(path) as archive:
                checksums |= {name: Checksum.of(Path(archive.extract(name, folder))) for name in archive.namelist()}
        checksums |= zip(largest_first, copies, strict=True)
    if INDEX in files:
        Manifest(kind, checksums).without_times().save(folder / VISIBLE)
        checksums[VISIBLE] = Checksum.of(folder / VISIBLE)
    return checksums


def roll_back(root: Path) -> None:
    """Bring back the last good results if publishing was cut short. Otherwise, discard the files that they replaced."""
    if (root / INCOMING).exists():
        old, new = Manifest.load(root), Manifest.load(root, INCOMING)
        for name in new.files:
            if new.owns(name, root / name, thorough=True) and not old.owns(name, root / name, thorough=True):
                (root / name).unlink()
        for name in sorted(old.files, key=lambda name: name == INDEX):
            if (root / OLD / name).exists() and not os.path.lexists(root / name):
                _move(root / OLD / name, root / name)
        (root / INCOMING).unlink()
    for folder in (NEW, OLD):
        shutil.rmtree(root / folder, ignore_errors=True)


def _move(source: Path, target: Path) -> None:
    if os.path.lexists(target):
        raise InTheWay(target)
    target.parent.mkdir(parents=True, exist_ok=True)
    shutil.move(source, target)


def recover(root: Path) -> None:
    """Give manifests to a folder of format 1, or to one that was copied without them, and undo any half publishing."""
    for name in (RESULTS, FIGURES):
        if not (root / name).exists() and (manifest := Manifest.load(root, name)).files:
            manifest.save(root / name)
    shutil.rmtree(root / OLD_LEDGER, ignore_errors=True)
    (root / OLD_PURPOSE).unlink(missing_ok=True)
    roll_back(root)


def save_figures(folder: Path, files: Mapping[str, bytes], outdated: str = "") -> list[Path]:
    """Write figures. They have a list of their own, so no run takes them for its stale results.

    Earlier ones whose names match the pattern `outdated` are removed, unless they have been edited.
    """
    listed = Manifest.load(folder, FIGURES)
    require_ours(folder, listed, files)
    checksums = dict(listed.files)
    try:
        for name in fnmatch.filter(listed.files.keys() - files.keys(), outdated):
            if listed.owns(name, folder / name):
                (folder / name).unlink()
            del checksums[name]
        for name, content in files.items():
            write_whole(folder / name, content)
            checksums[name] = Checksum.of(folder / name)
    finally:
        Manifest("plot", checksums).save(folder / FIGURES)
    return [folder / name for name in files]
