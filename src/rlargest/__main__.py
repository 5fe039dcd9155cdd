"""The `rlargest` command, as a process of its own."""

import gc


def command() -> None:
    """Most of a short run's time here is imports, and collecting garbage among them takes a fifth of it."""
    gc.set_threshold(100_000, 50, 100)
    from rlargest.cli import main

    try:
        main()
    finally:
        gc.freeze()


if __name__ == "__main__":
    command()
