"""Publishing: a folder holds the last good results or the new ones, and keeps whatever is not ours."""

import os
import shutil
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path

from rlargest.errors import InputError
from rlargest.store.files import Seal, write_whole
from rlargest.store.manifest import FIGURES, OLD_LEDGER, OLD_PURPOSE, RESULTS, STATE, Manifest

INCOMING, RETIRED = f"{STATE}/incoming.json", f"{STATE}/retired"
FRONT = "index.html"  # It leaves first and comes last, so a folder that has it is complete.


def require_ours(root: Path, manifest: Manifest, names: Iterable[str]) -> None:
    """Refuse to go on if someone else's file has one of these names."""
    for name in names:
        if os.path.lexists(root / name) and not manifest.owns(name, root / name):
            raise _in_the_way(root / name)
        for parent in Path(name).parents:
            if os.path.lexists(root / parent) and not (root / parent).is_dir():
                raise _in_the_way(root / parent)


def _in_the_way(path: Path) -> InputError:
    return InputError(
        f"{path.absolute()}: rlargest did not write this file, or it has been edited since, so it will not be "
        "replaced. Move it and run the same command again, or choose another output folder."
    )


def publish(root: Path, new: Manifest, staged: Mapping[str, Path]) -> None:
    """Make `new` the folder's results. `staged` has those of its files that are not in place yet.

    The old files all leave before the first new one comes, and the new manifest takes effect last. Until then
    `roll_back` undoes it all, here or at the start of the next run.
    """
    old = Manifest.load(root)
    require_ours(root, old, new.files)
    stale = [name for name in old.files if name not in new.files and old.owns(name, root / name)]
    leaving = stale + [name for name in staged if os.path.lexists(root / name)]
    new.save(root / INCOMING)
    try:
        for name in sorted(leaving, key=lambda name: name != FRONT):
            _move(root / name, root / RETIRED / name)
        for name in leaving:  # Once a file has left, no edit can come between this look and its deletion.
            if not old.owns(name, root / RETIRED / name, thorough=True):
                raise _in_the_way(root / name)
        for name in sorted(staged, key=lambda name: name == FRONT):
            _move(staged[name], root / name)
        (root / INCOMING).replace(root / RESULTS)
    finally:
        roll_back(root)
    for name in stale:
        for parent in Path(name).parents[:-1]:
            with suppress(OSError):
                (root / parent).rmdir()


def roll_back(root: Path) -> None:
    """Bring back the last good results if publishing was cut short. Otherwise, discard the files that it retired."""
    if (root / INCOMING).exists():
        old, new = Manifest.load(root), Manifest.load(root, INCOMING)
        for name in new.files:
            if new.owns(name, root / name, thorough=True) and not old.owns(name, root / name):
                (root / name).unlink()
        for name in sorted(old.files, key=lambda name: name == FRONT):
            if (root / RETIRED / name).exists() and not os.path.lexists(root / name):
                _move(root / RETIRED / name, root / name)
        (root / INCOMING).unlink()
    shutil.rmtree(root / RETIRED, ignore_errors=True)


def _move(source: Path, target: Path) -> None:
    if os.path.lexists(target):
        raise _in_the_way(target)
    target.parent.mkdir(parents=True, exist_ok=True)
    shutil.move(source, target)


def adopt_ledger(root: Path) -> None:
    """Turn the ledger of a format 1 folder into manifests."""
    if (root / OLD_LEDGER).is_dir():
        for name in (RESULTS, FIGURES):
            Manifest.load(root, name).save(root / name)
        shutil.rmtree(root / OLD_LEDGER)
        (root / OLD_PURPOSE).unlink(missing_ok=True)


def save_figures(folder: Path, files: Mapping[str, bytes]) -> list[Path]:
    """Write figures. They have a list of their own, so no run takes them for its stale results."""
    listed = Manifest.load(folder, FIGURES)
    require_ours(folder, listed, files)
    seals = dict(listed.files)
    try:
        for name, content in files.items():
            write_whole(folder / name, content)
            seals[name] = Seal.of(folder / name)
    finally:
        Manifest("plot", seals).save(folder / FIGURES)
    return [folder / name for name in files]
