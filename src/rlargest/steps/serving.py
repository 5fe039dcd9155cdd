"""A process that does jobs one after another, so that only the first pays for the imports and the compiled code."""

import ctypes
import gc
import os
import pickle
import queue
import select
import signal
import threading
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from importlib import import_module
from typing import NoReturn

from rlargest.steps.job import Job, attempt

STEPS = (
    *("read_input", "extract_largest", "check_trend", "fit_models", "select_r", "estimate_levels", "pool_sites"),
    *(
        "collect_results",
        "write_tables",
        "write_workbook",
        "write_reports",
        "draw_maps",
        "write_index",
        "publish_results",
    ),
)


def serve_all(pipes: list[tuple[int, int]], preload: bool) -> None:
    """Become a worker for each pair of pipes, from which it takes jobs and to which it answers."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    if preload:
        _preload(pipes)
    own = next((pair for pair in pipes[1:] if not os.fork()), pipes[0])
    for end in (end for pair in pipes if pair != own for end in pair):
        os.close(end)
    _serve(*own)


def _preload(pipes: list[tuple[int, int]]) -> None:
    """Import the steps and load their compiled code. If there is none yet, have the solver compiled meanwhile."""
    hang_up = select.poll()
    hang_up.register(pipes[0][0], select.POLLHUP)
    gc.disable()  # Collecting takes a fifth of the imports' time, and finds nothing.
    with suppress(Exception):  # The job that needs whatever fails here will say what is wrong.
        # Here, so that a lone job on a cluster imports only what its own step needs.
        from rlargest.compiled import cache_folder
        from rlargest.stats.warm import kernels

        is_cached = any(cache_folder().rglob("*.nbc"))
        if not is_cached and len(pipes) > 1 and not os.fork():
            _compile(kernels()[0], pipes, hang_up)
        imports = [partial(import_module, f"rlargest.steps.{step}") for step in STEPS]
        for load in imports + kernels() if is_cached else imports:
            if hang_up.poll(0):
                os._exit(0)
            load()
    gc.freeze()
    gc.enable()


def _compile(solver: Callable[[], None], pipes: list[tuple[int, int]], hang_up: "select.poll") -> NoReturn:
    """As a process that ends when it is done, or when the run does."""

    def watch() -> None:
        hang_up.poll()
        os._exit(0)

    try:
        for end in [end for pair in pipes for end in pair][1:]:
            os.close(end)
        threading.Thread(target=watch, daemon=True).start()
        gc.enable()
        solver()
    finally:
        os._exit(0)


def _serve(jobs: int, answers: int) -> None:
    """Answer each job with why it failed, or with nothing."""
    waiting: queue.Queue[Job] = queue.Queue()

    def listen() -> None:
        try:
            with os.fdopen(jobs, "rb") as pipe:
                while True:
                    waiting.put(pickle.load(pipe))
        finally:
            os._exit(0)  # The run has ended or died, and no job may outlive it.

    threading.Thread(target=listen, daemon=True).start()
    with os.fdopen(answers, "wb") as pipe:
        while True:
            pickle.dump(attempt(waiting.get()), pipe)
            pipe.flush()
            _give_back_memory()


def _give_back_memory() -> None:
    """What one job has freed would otherwise count toward the next one's peak. Only glibc has this call."""
    gc.collect()
    with suppress(AttributeError):
        ctypes.CDLL(None).malloc_trim(0)
