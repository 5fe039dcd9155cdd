"""What a step's result depends on, as one short text. Snakemake reruns a job when that changes."""

import hashlib
import re
import sys
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from rlargest.version import __version__

PACKAGE = Path(__file__).parents[1]
IMPORT = re.compile(r"^\s*from (rlargest[\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)
# What a module reads that is not code.
DATA_FOLDERS = {
    "rlargest.reports.pages": ("reports/templates", "reports/assets"),
    "rlargest.reports.language": ("reports/languages",),
}


def fingerprint(module: str, settings: Mapping[str, Any]) -> str:
    """Of a step's code and named settings. Snakemake would compare params without their names, and expand braces."""
    return hashlib.sha256(f"{code_digest(module)} {in_full(sorted(settings.items()))}".encode()).hexdigest()[:20]


def in_full(value: Any) -> str:
    """Its `repr`, in which NumPy would otherwise round an array and leave out the middle of a long one."""
    with np.printoptions(threshold=sys.maxsize, floatmode="unique"):
        return ascii(value)


@cache
def code_digest(module: str) -> str:
    """Of the release number, a module, and all of the package that it imports, directly or not."""
    found, waiting = set(), [module]
    while waiting:
        if (name := waiting.pop()) not in found:
            found.add(name)
            waiting += _imports(name)
    digest = hashlib.sha256(__version__.encode())
    for name in sorted(found):
        digest.update(_source(name).encode())
        for folder in DATA_FOLDERS.get(name, ()):
            for path in sorted((PACKAGE / folder).iterdir()):
                digest.update(path.read_bytes())
    return digest.hexdigest()


@cache
def _imports(module: str) -> list[str]:
    """What is imported from a package may itself be a module."""
    modules = []
    for home, names in IMPORT.findall(_source(module)):
        modules += [home, *(f"{home}.{name}" for name in re.findall(r"\w+", names))]
    return [name for name in modules if _source(name)]


@cache
def _source(module: str) -> str:
    path = PACKAGE.parent / f"{module.replace('.', '/')}.py"
    return path.read_text(encoding="utf-8") if path.is_file() else ""
