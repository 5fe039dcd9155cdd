"""The `rlargest` command, as a process of its own."""

import gc
import os
import sys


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


if __name__ == "__main__":
    command()
