"""Taking a results folder for one run, and clearing what a dead run left in it."""

import fcntl
import os
import shutil
import socket
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from rlargest.errors import InputError
from rlargest.store.folder import adopt_ledger, roll_back
from rlargest.store.manifest import STATE
from rlargest.store.retiring import void_orphans
from rlargest.store.staging import RECEIPTS, void_broken_receipts

MARKER = "work/.rlargest"  # It shows that `work` is ours.
ERRORS = "work/errors"
_held: set[Path] = set()


@contextmanager
def claim(root: Path) -> Iterator[None]:
    """Hold the folder for the length of the block."""
    with ExitStack() as held:
        if root not in _held:
            work = root / "work"
            if work.exists() and not (root / MARKER).exists() and (work.is_file() or any(work.iterdir())):
                raise InputError(
                    f"{work}: rlargest needs this name, but did not make it. Choose another output folder."
                )
            try:
                held.enter_context(_alive(root))
                _clear_leftovers(root)
            except OSError as error:
                raise InputError(
                    f"{root}: the output folder cannot be written ({error.strerror}). Make room, or choose another."
                ) from None
        yield


@contextmanager
def _alive(root: Path) -> Iterator[None]:
    """Snakemake's lock outlives a killed run. The kernel frees this one, which proves that its holder here is dead."""
    path = root / STATE / "lock"
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("a+") as file:
        file.seek(0)
        host, _, process = file.read().rpartition(" ")
        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            is_dead = host == socket.gethostname()
        except BlockingIOError:
            raise InputError(
                f"{root}: the folder is in use by another run (process {process} on {host}). "
                "Wait for it, or choose another."
            ) from None
        except OSError:  # The file system has no locks.
            is_dead = False
        if host and not is_dead:
            raise InputError(f"{root}: the folder is in use by a run on {host}. If that run is dead, delete {path}.")
        if (root / MARKER).exists():  # Otherwise any lock there is another workflow's.
            shutil.rmtree(root / ".snakemake" / "locks", ignore_errors=True)
        file.truncate(0)
        file.write(f"{socket.gethostname()} {os.getpid()}")
        file.flush()
        _held.add(root)
        try:
            yield
        finally:
            _held.discard(root)
            with suppress(OSError):
                file.truncate(0)


def _clear_leftovers(root: Path) -> None:
    (root / MARKER).parent.mkdir(exist_ok=True)
    (root / MARKER).touch()
    adopt_ledger(root)
    roll_back(root)
    shutil.rmtree(root / ERRORS, ignore_errors=True)
    # With its records gone, Snakemake would take old steps for current whatever the settings.
    if not any((root / ".snakemake").glob("metadata/*")) and not (root / ".snakemake" / "metadata.db").exists():
        shutil.rmtree(root / "work" / "steps", ignore_errors=True)
        shutil.rmtree(root / RECEIPTS, ignore_errors=True)
    void_broken_receipts(root)
    void_orphans(root)
