"""How functions are compiled with numba, and where the machine code is kept.

Some options here, `numba.config`, its cache locators and the vector type in `lanes.py` are not among numba's stable
interfaces. So pyproject.toml bounds its version, and tests/statistics/test_compiling.py checks each assumption.
"""

import atexit
import hashlib
import inspect
import os
import shutil
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import llvmlite.binding
import numba
from numba.core.caching import UserProvidedCacheLocator

from rlargest.version import code_of, package_files

package_files()  # Before the modules with compiled code are imported.

F = TypeVar("F", bound=Callable[..., Any])

# Reordering sums lets loops vectorise. NaN and infinity keep their meaning.
OPTIONS: dict[str, Any] = {"fastmath": {"contract", "reassoc", "nsz"}, "error_model": "numpy", "no_cfunc_wrapper": True}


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
    code = code_of(Path(inspect.getfile(function)))
    config: Any = numba.config
    theirs = config.CACHE_DIR, config.CACHE_LOCATOR_CLASSES
    config.CACHE_DIR, config.CACHE_LOCATOR_CLASSES = str(cache_folder(function)), f"{__name__}.ByDigest"
    try:
        return cast(F, numba.njit(cache=not code.edited(), **OPTIONS)(function))
    finally:
        config.CACHE_DIR, config.CACHE_LOCATOR_CLASSES = theirs


class ByDigest(UserProvidedCacheLocator):
    """The folder's name says what the code is. So every installation of the same code shares what was compiled."""

    @classmethod
    def get_suitable_cache_subpath(cls, py_file: str) -> str:
        return ""

    def get_source_stamp(self) -> Any:
        return None


def cache_folder(function: Callable[..., Any]) -> Path:
    """One for each processor, and for each state of the function's module and of all that it imports.

    numba itself would miss an edit to a function that a kernel calls from another file, and its index can be
    corrupted by unlike nodes that write at once.
    """
    return _machine_folder() / code_of(Path(inspect.getfile(function))).digest


@cache
def _machine_folder() -> Path:
    """In the first usable of $NUMBA_CACHE_DIR, the user's cache and the temporary folder."""
    processor = os.environ.get("NUMBA_CPU_NAME") or llvmlite.binding.get_host_cpu_features().flatten()
    machine = f"{llvmlite.binding.get_host_cpu_name()} {processor} {numba.__version__}"
    user = os.getuid() if hasattr(os, "getuid") else None  # On Windows, each user has a temporary folder too.
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111 - must not raise
    for base in (os.environ.get("NUMBA_CACHE_DIR"), home, tempfile.gettempdir()):
        if base and not base.startswith("~") and _is_usable(folder := Path(base, f"rlargest-{user or 0}"), user):
            return folder / hashlib.sha256(machine.encode()).hexdigest()[:12]
    last_resort = tempfile.mkdtemp(prefix="rlargest-")
    atexit.register(shutil.rmtree, last_resort, ignore_errors=True)
    return Path(last_resort)


def _is_usable(folder: Path, user: int | None) -> bool:
    # The cache holds code that will run, so a folder that someone else made will not do.
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
        return user is None or folder.lstat().st_uid == user
    except OSError:
        return False
