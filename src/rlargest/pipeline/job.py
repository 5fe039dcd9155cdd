"""What every script does around its work: a log, outputs that appear whole, and a plain message if it fails."""

import atexit
import gc
import inspect
import re
import sys
import time
import traceback
from collections.abc import Callable
from contextlib import ExitStack, redirect_stderr, redirect_stdout, suppress
from pathlib import Path
from typing import Any

from rlargest.errors import InputError
from rlargest.pipeline.failures import ERROR, explain
from rlargest.pipeline.imports import collect_garbage_seldom
from rlargest.store.files import atomic

# Only scripts import this module, and they do so before the libraries whose imports this makes cheaper.
collect_garbage_seldom()
atexit.register(gc.freeze)  # Collecting at the exit only delays it.


def run_script(main: Callable[..., None], job: Any) -> None:
    """Call `main` with the input, output, param or wildcard that has the name of each of its arguments."""
    log, start = Path(job.log[0]), time.perf_counter()
    try:
        with log.open("w", encoding="utf-8") as file, redirect_stdout(file), redirect_stderr(file):
            _call(main, job)
            print(f"Finished in {time.perf_counter() - start:.2f} s{_peak_memory()}.")
    except Exception as error:
        message = ERROR + explain(error, job.rule, log.absolute())
        with suppress(OSError), log.open("a", encoding="utf-8", errors="replace") as file:
            if not isinstance(error, InputError):
                traceback.print_exc(file=file)
            print(message, file=file)
        sys.exit(message)


def _call(main: Callable[..., None], job: Any) -> None:
    given = dict([*job.wildcards.items(), *job.params.items(), *job.input.items()])
    with ExitStack() as outputs:
        for name, paths in job.output.items():
            if isinstance(paths, str):
                given[name] = outputs.enter_context(atomic(Path(paths)))
            else:
                given[name] = [outputs.enter_context(atomic(Path(path))) for path in paths]
        _require_unedited(job)
        main(**{name: given[name] for name in inspect.signature(main).parameters})
        if job.output.keys():  # Results that have been published cannot be taken back.
            _require_unedited(job)


def _require_unedited(job: Any) -> None:
    if edited := job.params.code.edited():
        raise InputError(f"{edited}: this code was changed during the run. Run the same command again.")


def _peak_memory() -> str:
    """Only Linux tells it."""
    if not (status := Path("/proc/self/status")).exists():
        return ""
    kibibytes = int(re.findall(r"VmHWM:\s*(\d+)", status.read_text())[0])
    return f", with at most {kibibytes * 1024 / 1e6:.0f} MB"
