"""The release number, and a fingerprint of the installed code."""

import hashlib
from functools import cache
from pathlib import Path

__version__ = "0.1.0"


@cache
def fingerprint(containing: bytes = b"") -> str:
    """Digest of the package's sources that hold `containing`. It changes with every edit, released or not."""
    digest = hashlib.sha256()
    for path in sorted(Path(__file__).parent.rglob("*")):
        if path.suffix in (".py", ".html", ".js", ".css", ".toml") and containing in (source := path.read_bytes()):
            digest.update(source)
    return digest.hexdigest()[:16]
