"""The processes in which the `rlargest` executor runs scripts. They are forked from one that has done the imports."""

import ctypes
import gc
import multiprocessing.forkserver
import os
import runpy
import signal
import threading
from concurrent.futures import ProcessPoolExecutor
from contextlib import chdir, suppress
from pathlib import Path
from typing import Any

from rlargest.version import package_files

SERVER_ENVIRONMENT = {
    **dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1"),
    # glibc would hand each batch's arrays back to the system, and then fault every page of the next batch in again.
    "MALLOC_MMAP_THRESHOLD_": str(32 << 20),
    "MALLOC_TRIM_THRESHOLD_": str(128 << 20),
    "PYTHONSAFEPATH": "1",  # A user's `random.py` in the current folder must not be imported.
}
CAN_FORK = "forkserver" in multiprocessing.get_all_start_methods()


def start_server(*modules: str) -> None:
    """Have the library and these modules imported in the background, unless that has been done."""
    package_files()
    if CAN_FORK:
        ours = dict(os.environ)
        os.environ.update(SERVER_ENVIRONMENT)
        multiprocessing.set_forkserver_preload(["rlargest.pipeline.preload", *modules])
        multiprocessing.forkserver.ensure_running()
        os.environ.clear()
        os.environ.update(ours)


def new_pool(cores: int) -> ProcessPoolExecutor:
    """Its processes start as jobs ask for them."""
    return ProcessPoolExecutor(cores, multiprocessing.get_context("forkserver" if CAN_FORK else "spawn"), _start_worker)


def _start_worker() -> None:
    def end_with_the_run() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    gc.freeze()  # The main program's imports.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    threading.Thread(target=end_with_the_run, daemon=True).start()


def run_in_worker(script: str, job: Any, folder: Path) -> str:
    """Run a script as Snakemake would. Return why it failed, or nothing."""
    # The shards' jobs are many and alike, so each uses the memory that the last has freed. Others may need far more.
    keeps_memory = "shard" in job.wildcards.keys()  # noqa: SIM118 - `in` would look among the values
    if not keeps_memory:
        _return_free_memory()
    with suppress(OSError):
        Path("/proc/self/clear_refs").write_text("5")  # The peak of memory starts afresh.
    try:
        with chdir(folder):
            runpy.run_path(script, {"snakemake": job}, "__main__")
    except SystemExit as failure:
        return str(failure.code)
    finally:
        gc.collect()
        gc.freeze()  # What is left are modules and caches, which the next collection need not look through.
        if not keeps_memory:
            _return_free_memory()
    return ""


def _return_free_memory() -> None:
    """Only glibc has the call."""
    with suppress(AttributeError, TypeError):
        ctypes.CDLL(None).malloc_trim(0)
