"""The release number, and a digest of the code that a script or a module depends on."""

import hashlib
import re
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import NamedTuple

__version__ = "0.1.0"

PACKAGE = Path(__file__).parent
# The folder of the Snakefile: inside the package in a wheel, or the checkout's root.
WORKFLOW = PACKAGE / "bundle" if (PACKAGE / "bundle").is_dir() else PACKAGE.parents[1]
# A test holds every import within the package to this form.
IMPORT = re.compile(r"^\s*from (rlargest[\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)
# What a module reads that is not code.
DATA_FOLDERS = {
    PACKAGE / "reports/pages.py": ("templates", "assets"),
    PACKAGE / "reports/language.py": ("languages",),
    PACKAGE / "text/english.py": ("phrases",),
}
# The attributes with which every NetCDF file that we write begins.
MADE_BY = {
    "Conventions": "CF-1.10",
    "source": f"rlargest {__version__}",
    "history": f"Written by rlargest {__version__}",
}


class SourceFile(NamedTuple):
    """A file as it was when this process first looked at it."""

    mtime_ns: int
    content: bytes


@dataclass(frozen=True)
class Code:
    """A file, and all of the package that it imports, directly or not."""

    digest: str
    mtimes_ns: dict[Path, int]

    def edited(self) -> Path | None:
        """A file that has changed since the digest was taken."""
        for path, mtime_ns in self.mtimes_ns.items():
            if not path.exists() or path.stat().st_mtime_ns != mtime_ns:
                return path
        return None


@cache
def package_files() -> dict[Path, SourceFile]:
    """Read once, and before the code is imported, so that no digest is newer than the code in memory."""
    paths = (path for path in PACKAGE.rglob("*.*") if path.suffix in (".py", ".html", ".js", ".css", ".toml"))
    return {path: _read(path) for path in paths if path.is_file()}


@cache
def code_of(path: Path) -> Code:
    """Of a script, or of a module of the package."""
    files = {path: package_files().get(path) or _read(path)}
    waiting = list(_needed_by(path, files[path]))
    while waiting:
        if (needed := waiting.pop()) not in files:
            files[needed] = package_files()[needed]
            waiting += _needed_by(needed, files[needed])
    digest = hashlib.sha256(__version__.encode())
    for content in sorted(file.content for file in files.values()):
        digest.update(content)
    return Code(digest.hexdigest()[:16], {path: file.mtime_ns for path, file in files.items()})


def _read(path: Path) -> SourceFile:
    return SourceFile(path.stat().st_mtime_ns, path.read_bytes())


@cache
def _needed_by(path: Path, file: SourceFile) -> tuple[Path, ...]:
    modules = []
    for home, names in IMPORT.findall(file.content.decode()):
        # What is imported from a package may itself be a module.
        modules += [home, *(f"{home}.{name}" for name in re.findall(r"\w+", names))]
    needed = [PACKAGE.parent / f"{module.replace('.', '/')}.py" for module in modules]
    for folder in DATA_FOLDERS.get(path, ()):
        needed += path.with_name(folder).iterdir()
    return tuple(path for path in needed if path in package_files())
