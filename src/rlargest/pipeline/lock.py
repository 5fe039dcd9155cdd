"""Locking a results folder for one run."""

import os
import socket
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TextIO

from rlargest.errors import InputError
from rlargest.store.manifest import STATE

_held: set[Path] = set()


@contextmanager
def locked(root: Path) -> Iterator[None]:
    """Snakemake's lock outlives a killed run. The kernel frees this one, which proves that its holder here is dead."""
    path = root.resolve() / STATE / "lock"
    if path in _held:
        yield
        return
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("a+") as file:
        file.seek(0)
        host, _, process = file.read().rpartition(" ")
        try:
            is_dead = _kernel_lock(file) and host == socket.gethostname()
        except BlockingIOError:
            raise InputError(
                f"{root}: the folder is in use by another run (process {process} on {host}). "
                "Wait for it, or choose another."
            ) from None
        if host and not is_dead:
            raise InputError(f"{root}: the folder is in use by a run on {host}. If that run is dead, delete {path}.")
        file.truncate(0)
        file.write(f"{socket.gethostname()} {os.getpid()}")
        file.flush()
        _held.add(path)
        try:
            yield
        finally:
            _held.discard(path)
            with suppress(OSError):
                file.truncate(0)


def _kernel_lock(file: TextIO) -> bool:
    """Whether the system and the file system have such locks."""
    try:
        import fcntl

        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        raise
    except (ImportError, OSError):
        return False
    return True
