"""The `rlargest` command, as a process of its own."""

import gc
import os
import sys
import threading

from rlargest.pipeline.imports import collect_garbage_seldom


def command() -> None:
    """Run the command line, with a quick start and a quick exit."""
    collect_garbage_seldom()
    if sys.argv[1:2] in (["at"], ["storm"]):  # They have a thread of their own for each of two durations.
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if sys.argv[1:2] == ["run"] and not any(word.startswith(("--profile", "--help")) for word in sys.argv):
        from rlargest.pipeline.workers import start_server

        start_server()  # Its imports then run beside this process's.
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
