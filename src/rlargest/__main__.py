"""The `rlargest` command, as a process of its own."""

import gc
import os
import sys
import threading


def command() -> None:
    """Most of a short run's time here is imports, and collecting garbage among them takes a fifth of it."""
    gc.set_threshold(100_000, 50, 100)
    if sys.argv[1:2] in (["at"], ["storm"]):  # They have a thread of their own for each of two durations.
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    from rlargest.cli import main

    try:
        main()
    finally:
        gc.freeze()
        for thread in threading.enumerate():  # Snakemake's scheduler leaves timers, which delay the exit by a second.
            if isinstance(thread, threading.Timer):
                thread.cancel()


if __name__ == "__main__":
    command()
