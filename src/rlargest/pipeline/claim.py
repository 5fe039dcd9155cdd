"""Taking a results folder for one run, and clearing what a dead run left in it."""

import atexit
import errno
import fcntl
import os
import shutil
import socket
import time
from collections.abc import Iterable
from pathlib import Path
from typing import IO

from rlargest.errors import InputError
from rlargest.pipeline.folder import STATE, Folder
from rlargest.readers.sources import MARKER

PATIENCE = 60  # Seconds to wait for the jobs of a run whose main process was killed.
_held: dict[Path, IO[str]] = {}


def claim(root: Path, purpose: str, outputs: Iterable[str]) -> None:
    """Lock the folder until this process ends. `outputs` must be ours, since Snakemake deletes them to remake them."""
    if root in _held:
        return
    folder, marker = Folder(root), root / MARKER
    try:
        if marker.parent.exists() and not marker.exists() and (marker.parent.is_file() or any(marker.parent.iterdir())):
            raise InputError(
                f"{marker.parent}: rlargest needs this name, but did not make it. Choose another output folder."
            )
        (root / STATE).mkdir(parents=True, exist_ok=True)
        _held[root] = _lock(root)
        atexit.register(_held[root].truncate, 0)
        if (kind := root / STATE / "purpose").exists() and kind.read_text() not in ("", purpose):
            raise InputError(
                f"{root}: it holds the results of rlargest {kind.read_text()}. Choose another output folder."
            )
        for name in outputs:
            folder.require_ours(name)
        _clear_leftovers(root)
        kind.write_text(purpose)
        marker.parent.mkdir(exist_ok=True)
        marker.touch()
    except OSError as error:
        raise InputError(
            f"{root}: the output folder cannot be written ({error.strerror}). Make room, or choose another."
        ) from None


def hold_as_job() -> IO[str]:
    """Show that a job is at work in the current folder, for as long as the file stays open."""
    file = Path(STATE, "jobs").open("a+")  # noqa: SIM115
    _try_lock(file, fcntl.LOCK_SH)
    return file


def _try_lock(file: IO[str], kind: int) -> bool | None:
    """None where the file system has no locks."""
    try:
        fcntl.flock(file, kind | fcntl.LOCK_NB)
    except OSError as error:
        return False if error.errno in (errno.EAGAIN, errno.EACCES) else None
    return True


def _lock(root: Path) -> IO[str]:
    """The kernel frees the lock when its holder dies. That proves nothing about a holder on another machine."""
    path = root / STATE / "lock"
    file = path.open("a+")
    locked = _try_lock(file, fcntl.LOCK_EX)
    file.seek(0)
    host, _, process = file.read().rpartition(" ")
    if locked is False or (locked is None and host == socket.gethostname() and _is_alive(process)):
        raise InputError(
            f"{root}: the folder is in use by another run (process {process} on {host}). "
            f"Wait for it, or choose another."
        )
    if host not in ("", socket.gethostname()):
        raise InputError(f"{root}: the folder is in use by a run on {host}. If that run is dead, delete {path}.")
    with (root / STATE / "jobs").open("a+") as jobs:
        deadline = time.monotonic() + PATIENCE
        while _try_lock(jobs, fcntl.LOCK_EX) is False:
            if time.monotonic() > deadline:
                raise InputError(
                    f"{root}: the folder is in use by jobs of an earlier run. Wait for them, or cancel them."
                )
            time.sleep(0.2)
    file.truncate(0)
    file.write(f"{socket.gethostname()} {os.getpid()}")
    file.flush()
    return file


def _is_alive(process: str) -> bool:
    try:
        os.kill(int(process), 0)
    except (ProcessLookupError, ValueError):
        return False
    except PermissionError:
        pass
    return True


def _clear_leftovers(root: Path) -> None:
    for name in (f"{STATE}/tmp", "work/errors"):
        shutil.rmtree(root / name, ignore_errors=True)
    if (root / STATE / "purpose").exists():  # Otherwise any lock there is another workflow's.
        shutil.rmtree(root / ".snakemake" / "locks", ignore_errors=True)
    # With its records gone, Snakemake would take old steps for current whatever the settings.
    if not any((root / ".snakemake").glob("metadata/*")) and not (root / ".snakemake" / "metadata.db").exists():
        shutil.rmtree(root / "work" / "steps", ignore_errors=True)
        shutil.rmtree(root / "work" / "receipts", ignore_errors=True)
    # A receipt stands for the pages, maps or tables that it lists.
    for receipt in (root / "work" / "receipts").glob("*.txt"):
        if not all((root / name).exists() for name in receipt.read_text().splitlines()):
            receipt.unlink()
