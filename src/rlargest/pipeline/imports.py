"""Making imports cheaper. They are a third of a short run's time."""

import gc
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from types import ModuleType
from typing import Any


def collect_garbage_seldom() -> None:
    """Imports make many objects that live on, and Python would look through them again and again."""
    gc.set_threshold(100_000, 50, 100)


class _PandasOnFirstUse(ModuleType):
    def __getattr__(self, name: str) -> Any:
        if sys.modules.get("pandas") is self:
            del sys.modules["pandas"]
        return getattr(import_module("pandas"), name)


@contextmanager
def deferring_pandas() -> Iterator[None]:
    """Modules that import pandas within this block get it when they first use it."""
    stand_in = _PandasOnFirstUse("pandas")
    sys.modules.setdefault("pandas", stand_in)
    try:
        yield
    finally:
        if sys.modules.get("pandas") is stand_in:
            del sys.modules["pandas"]


@contextmanager
def without_pandas() -> Iterator[None]:
    """For code that looks for pandas' types only if it can import pandas. None exist until that has been imported."""
    if "pandas" in sys.modules:
        yield
        return
    sys.modules["pandas"] = None  # type: ignore[assignment]
    try:
        yield
    finally:
        del sys.modules["pandas"]
