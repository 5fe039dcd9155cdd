"""One job: a call of a step, its log, and the message if it fails."""

import os
import re
import resource
import shutil
import time
import traceback
from contextlib import suppress
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from typing import Any

from rlargest.errors import InputError
from rlargest.store.files import atomic
from rlargest.store.staging import RECEIPTS, Stage

DISK_FULL = "The disk is full, or over its quota. Make room, and run the same command again."


@dataclass(frozen=True)
class Job:
    """A call of one step's `run`, in the results folder."""

    rule: str
    module: str
    folder: str
    output: str
    log: str
    arguments: dict[str, Any]


def attempt(job: Job) -> str:
    """Do a job with its output in its log. Return why it failed, or nothing."""
    start = time.perf_counter()
    try:
        os.chdir(job.folder)
        with Path(job.log).open("wb") as log:
            os.dup2(log.fileno(), 1)
            os.dup2(log.fileno(), 2)
        with suppress(OSError):
            Path("/proc/self/clear_refs").write_text("5")  # The peak of memory starts afresh.
        perform(job)
        os.write(2, f"Finished in {time.perf_counter() - start:.2f} s, with at most {_peak_mb():.0f} MB.\n".encode())
    except Exception as error:
        details = f"{error}\n" if isinstance(error, InputError) else traceback.format_exc()
        with suppress(OSError):
            os.write(2, details.encode(errors="replace"))
        return _explain(error, job)
    finally:
        os.chdir("/")
    return ""


def perform(job: Job) -> None:
    """Run the step. One whose output is a receipt makes results, and gets a stage for them; others get a path."""
    step = import_module(job.module)
    is_staged = Path(job.output).is_relative_to(RECEIPTS)
    with Stage(job.output).filling() if is_staged else atomic(Path(job.output)) as target:
        step.run(target, **job.arguments)


def _peak_mb() -> float:
    """Snakemake's benchmarks sample memory, and can miss a peak."""
    if (status := Path("/proc/self/status")).exists():
        return int(re.findall(r"VmHWM:\s*(\d+)", status.read_text())[0]) * 1024 / 1e6
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6


def is_full(folder: str | Path) -> bool:
    """HDF5 and Snakemake report a failed write with no cause."""
    return shutil.disk_usage(folder).free < 1 << 20


def _explain(error: Exception, job: Job) -> str:
    if isinstance(error, InputError):
        return str(error)
    if any(words in str(error) for words in ("No space", "quota", "too large")) or is_full(job.folder):
        return f"{job.folder}: {DISK_FULL}"
    log = Path(job.folder, job.log)
    if isinstance(error, OSError | RuntimeError):
        return f"{job.rule} could not read or write a file ({error}). Check that the disk is not full. See {log}."
    return f"{job.rule} failed unexpectedly ({type(error).__name__}: {error}). Please report it, with {log}."
