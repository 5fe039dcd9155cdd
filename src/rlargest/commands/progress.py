"""Showing how far long work has come: a bar on a terminal, and a line now and then elsewhere."""

import logging
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeElapsedColumn

FIRST_LINE, NEXT_LINES = 3, 15  # Seconds.


@dataclass
class Meter:
    """Set these as the work goes on."""

    doing: str
    done: int = 0
    total: int | None = None


@contextmanager
def showing(doing: str, unit: str, total: int | None = None) -> Iterator[Meter]:
    """Show a meter on standard error for the length of the block."""
    meter, ended, console = Meter(doing, total=total), threading.Event(), Console(file=sys.stderr)

    def bar() -> None:
        columns = ("{task.description:<16}", BarColumn(), MofNCompleteColumn(), unit, TimeElapsedColumn())
        with Progress(*columns, console=console, transient=True, redirect_stdout=False, redirect_stderr=False) as shown:
            task = shown.add_task(doing, total=total)
            while not ended.wait(0.2):
                shown.update(task, description=meter.doing, completed=meter.done, total=meter.total)

    def lines() -> None:
        pause = FIRST_LINE
        while not ended.wait(pause):
            print(f"{meter.doing}: {meter.done} of {meter.total or 'the'} {unit} done", file=console.file, flush=True)
            pause = NEXT_LINES

    thread = threading.Thread(target=bar if console.is_terminal else lines, daemon=True)
    thread.start()
    try:
        yield meter
    finally:
        ended.set()
        thread.join()


@contextmanager
def showing_jobs() -> Iterator[set[str]]:
    """Follow the events that Snakemake logs, and gather the logs of the jobs that fail."""
    failed: set[str] = set()

    def watch(record: logging.LogRecord) -> bool:
        event = vars(record)
        if event.get("event") == "job_info":
            meter.doing = event["rule_name"].replace("_", " ")
        elif event.get("event") == "progress":
            meter.done, meter.total = event["done"], event["total"]
        elif event.get("event") == "job_error":
            failed.update(event.get("log", ()))
        return True

    logger = logging.getLogger("snakemake.logging")
    with showing("planning", "jobs") as meter:
        logger.addFilter(watch)
        try:
            yield failed
        finally:
            logger.removeFilter(watch)
