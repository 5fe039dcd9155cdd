"""The processes that do a run's jobs. Snakemake decides what runs when; a process that is idle takes the next job."""

import os
import pickle
import subprocess
import sys
from collections import deque
from contextlib import suppress
from dataclasses import dataclass
from typing import TYPE_CHECKING, BinaryIO

if TYPE_CHECKING:  # Workers are started before anything slow is imported.
    from rlargest.steps.job import Job

PYTHON = sys.executable  # Before it is quoted for Snakemake.
ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
# glibc would hand each batch's arrays back to the system, and then fault every page of the next batch in again.
KEEP_MEMORY = {"MALLOC_MMAP_THRESHOLD_": str(32 << 20), "MALLOC_TRIM_THRESHOLD_": str(128 << 20)}
MOST_AHEAD = 16  # Workers that are started before any job asks for one.


@dataclass(frozen=True)
class Worker:
    """The pipes to a process, which ends when they close."""

    jobs: BinaryIO
    answers: BinaryIO
    family: subprocess.Popen[bytes]  # The process that it is, or was copied from.


_idle: deque[Worker] = deque()


def usable_cores() -> int:
    """Those that this process may run on."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def start_ahead(cores: int | None) -> None:
    """Have the steps imported while Snakemake starts: once, by a process that then copies itself."""
    if not _idle:
        _idle.extend(_start(min(cores or usable_cores(), MOST_AHEAD), preload=True))


def do(job: "Job") -> str:
    """Have a job done. Return why it failed, or nothing."""
    try:
        worker = _idle.pop()
    except IndexError:
        (worker,) = _start(1, preload=False)
    try:
        pickle.dump(job, worker.jobs)
        worker.jobs.flush()
        failure: str = pickle.load(worker.answers)
    except (EOFError, BrokenPipeError):
        failure = (
            f"{job.rule} was stopped from outside: by an interrupt, or for lack of memory. "
            "The same command resumes the run; fewer --cores need less memory."
        )
    if failure:  # A library may be left with a file that it cannot close.
        with suppress(BrokenPipeError):
            worker.jobs.close()
        worker.answers.read()  # Until it has ended.
        worker.answers.close()
    else:
        _idle.append(worker)
    return failure


def _start(count: int, preload: bool) -> list[Worker]:
    pipes = [(os.pipe(), os.pipe()) for _ in range(count)]
    theirs = [(jobs[0], answers[1]) for jobs, answers in pipes]
    ends = [end for pair in theirs for end in pair]
    command = [PYTHON, "-P", "-c", f"from rlargest.steps.serving import serve_all; serve_all({theirs}, {preload})"]
    quiet = subprocess.DEVNULL
    family = subprocess.Popen(
        command, stdin=quiet, stdout=quiet, pass_fds=ends, env=os.environ | ONE_THREAD | KEEP_MEMORY
    )
    for end in ends:
        os.close(end)
    return [Worker(os.fdopen(jobs[1], "wb"), os.fdopen(answers[0], "rb"), family) for jobs, answers in pipes]
