"""What a failed job says, and how the command line finds that in its log."""

import shutil
from pathlib import Path

from rlargest.errors import InputError

DISK_FULL = "The disk is full, or over its quota. Make room, and run the same command again."
ERROR = "Error: "  # It starts the message at the end of a failed job's log.


def is_full(folder: Path) -> bool:
    """HDF5 and Snakemake report a failed write with no cause."""
    return shutil.disk_usage(folder).free < 1 << 20


def explain(error: Exception, rule: str, log: Path) -> str:
    """The cause and a remedy, with no traceback."""
    if isinstance(error, InputError):
        return str(error)
    if any(words in str(error) for words in ("No space", "quota", "too large")) or is_full(log.parent):
        return f"{log.parent}: {DISK_FULL}"
    if isinstance(error, OSError | RuntimeError):
        return f"{rule} could not read or write a file ({error}). Check that the disk is not full. See {log}."
    return f"{rule} failed unexpectedly ({type(error).__name__}: {error}). Please report it, with {log}."
