"""The processes that do a run's jobs. Snakemake decides what runs when; a process that is idle takes the next job."""

import os
import pickle
import subprocess
import sys
from collections import deque

from rlargest.steps.job import Job

PYTHON = sys.executable  # Before it is quoted for Snakemake.
ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_idle: deque[subprocess.Popen[bytes]] = deque()


def do(job: Job) -> str:
    """Have a job done. Return why it failed, or nothing."""
    try:
        worker = _idle.pop()
    except IndexError:
        worker = _start()
    assert worker.stdin and worker.stdout
    try:
        pickle.dump(job, worker.stdin)
        worker.stdin.flush()
        failure: str = pickle.load(worker.stdout)
    except (EOFError, BrokenPipeError):
        worker.wait()
        return (
            f"{job.rule} was stopped from outside: by an interrupt, or for lack of memory. "
            "The same command resumes the run; fewer --cores need less memory."
        )
    if failure:  # A library may be left with a file that it cannot close.
        worker.kill()
        worker.wait()
    else:
        _idle.append(worker)
    return failure


def _start() -> subprocess.Popen[bytes]:
    command = [PYTHON, "-P", "-c", "from rlargest.steps.job import serve; serve()"]
    return subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, env=os.environ | ONE_THREAD)
