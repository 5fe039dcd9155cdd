"""How functions are compiled with numba, and where the machine code is kept."""

import atexit
import fcntl
import hashlib
import os
import shutil
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import llvmlite.binding
import numba
from numba.core.compiler_lock import global_compiler_lock

from rlargest.version import fingerprint

F = TypeVar("F", bound=Callable[..., Any])

# Reordering sums lets loops vectorise. NaN and infinity keep their meaning.
OPTIONS: dict[str, Any] = {"fastmath": {"contract", "reassoc", "nsz"}, "error_model": "numpy", "no_cfunc_wrapper": True}
PATIENCE = 120  # Seconds to wait for another process to compile a kernel. It may have been suspended.


def _compiler(**options: Any) -> Callable[[F], F]:
    options = OPTIONS | {"no_cpython_wrapper": True} | options
    compiler: Any = numba.njit(**options)
    return compiler


# For functions that only compiled code calls.
allocating = _compiler()
inner = _compiler(_nrt=False)  # It makes no array, so it need not count references, which cost a quarter of a fit.
inlined = _compiler(inline="always")  # For a single caller: each level of calls optimises all below it once more.
merged = _compiler(_nrt=False, forceinline=True)  # For a hot call, whose arguments would cost as much as its work.
exact = _compiler(_nrt=False, fastmath={"contract"}, forceinline=True)  # The order of its sums matters.


def kernel(function: F) -> F:
    """Compile a function that Python calls, and cache it on disk.

    Always call it with the same argument types: numba's cache is safe under concurrent jobs only then.
    """
    config: Any = numba.config
    theirs, config.CACHE_DIR = config.CACHE_DIR, str(cache_folder())
    try:
        compiled: Any = numba.njit(cache=True, **OPTIONS)(function)
    finally:
        config.CACHE_DIR = theirs
    if not config.DISABLE_JIT:
        # It looks in the cache before it compiles, so whoever had to wait finds the other's code there.
        compiled.compile = _in_turn(f"{function.__module__}.{function.__name__}")(compiled.compile)
    return cast(F, compiled)


@contextmanager
def _in_turn(name: str) -> Iterator[None]:
    """Let one process at a time compile a kernel. The lock dies with its process, and we go on where there is none."""
    done = cache_folder() / f"{name}.done"
    if os.path.exists(done):  # noqa: PTH110 - must not raise
        yield  # Any number may load it at once.
        return
    with global_compiler_lock, ExitStack() as held:  # numba's lock first, or two threads could wait for each other.
        with suppress(OSError):
            lock = held.enter_context(done.with_suffix(".lock").open("a"))
            give_up = time.monotonic() + PATIENCE
            while time.monotonic() < give_up:
                with suppress(BlockingIOError):
                    fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
                    break
                time.sleep(0.05)
        yield
        with suppress(OSError):
            done.touch()


@cache
def cache_folder() -> Path:
    """The first usable of $NUMBA_CACHE_DIR, the user's cache and the temporary folder.

    Each processor and each state of the compiled sources has its own subfolder. numba itself would miss an edit to a
    function that a kernel calls from another file, and its index can be corrupted by unlike nodes that write at once.
    """
    processor = os.environ.get("NUMBA_CPU_NAME") or llvmlite.binding.get_host_cpu_features().flatten()
    machine = f"{llvmlite.binding.get_host_cpu_name()} {processor} {numba.__version__}"
    leaf = f"{fingerprint(b'rlargest.compiled')}-{hashlib.sha256(machine.encode()).hexdigest()[:12]}"
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111 - must not raise
    for base in (os.environ.get("NUMBA_CACHE_DIR"), home, tempfile.gettempdir()):
        if base and not base.startswith("~") and _claim(own := Path(base, f"rlargest-{os.getuid()}")):
            return own / leaf
    last_resort = tempfile.mkdtemp(prefix="rlargest-")
    atexit.register(shutil.rmtree, last_resort, ignore_errors=True)
    return Path(last_resort)


def _claim(folder: Path) -> bool:
    # The cache holds code that will run, so a folder that someone else made will not do.
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
        return folder.lstat().st_uid == os.getuid()
    except OSError:
        return False
