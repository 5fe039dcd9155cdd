"""What every script does around its step: keep a log, and fail with a message rather than a traceback."""

import gc
import os
import re
import resource
import shutil
import sys
import time
import traceback
from collections.abc import Callable, Iterable
from contextlib import redirect_stderr, suppress
from pathlib import Path
from typing import Any

from rlargest.errors import InputError
from rlargest.pipeline.claim import hold_as_job
from rlargest.pipeline.folder import Folder

DISK_FULL = "The disk is full, or over its quota. Make room, and run the same command again."


def run_job(snakemake: Any, step: Callable[[], Iterable[str] | None]) -> None:
    """Run a step. One that publishes files returns their names, which go into the rule's `receipt`."""
    start = time.perf_counter()
    try:
        with hold_as_job(), Path(snakemake.log[0]).open("w", encoding="utf-8") as log, redirect_stderr(log):
            try:
                if (published := step()) is not None:
                    with Folder().working(snakemake.output.receipt) as path:
                        path.write_text("".join(f"{name}\n" for name in published))
            except Exception as error:
                print(error if isinstance(error, InputError) else traceback.format_exc(), file=log)
                raise
            print(
                f"Finished in {time.perf_counter() - start:.2f} s, with at most {_peak_megabytes():.0f} MB.", file=log
            )
    except Exception as error:
        message = _explain(error, snakemake)
        with suppress(OSError):
            Folder().write_working(f"work/errors/{snakemake.rule}-{os.getpid()}.txt", message)
        sys.exit(f"Error: {message}")
    gc.freeze()  # Collecting numba's objects on the way out takes longer than many a step.


def _peak_megabytes() -> float:
    """Snakemake's benchmarks sample memory, and can miss a peak. On Linux, getrusage would count the parent's too."""
    if (status := Path("/proc/self/status")).exists():
        return int(re.findall(r"VmHWM:\s*(\d+)", status.read_text())[0]) * 1024 / 1e6
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6


def _explain(error: Exception, snakemake: Any) -> str:
    if isinstance(error, InputError):
        return str(error)
    # HDF5 reports a failed write with no cause.
    if (
        any(words in str(error) for words in ("No space", "quota", "too large"))
        or shutil.disk_usage(".").free < 1 << 20
    ):
        return f"{Path.cwd()}: {DISK_FULL}"
    log = Path(snakemake.log[0]).absolute()
    if isinstance(error, OSError | RuntimeError):
        return f"{snakemake.rule} could not read or write a file ({error}). Check that the disk is not full. See {log}."
    return f"{snakemake.rule} failed unexpectedly ({type(error).__name__}: {error}). Please report it, with {log}."
