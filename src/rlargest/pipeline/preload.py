"""Imported by the fork server alone. It loads what the scripts need, so that no worker has to."""

import gc
import os
import runpy
import signal
from contextlib import suppress

from rlargest.pipeline.imports import without_pandas
from rlargest.version import WORKFLOW

OF_THE_STUDY = ("simulate", "summarise_study")  # They import scipy.stats, which no run should wait for.

# The server may outlive a command that ends early, and must not keep its terminal or its pipes.
signal.signal(signal.SIGINT, signal.SIG_IGN)
for stream in (1, 2):
    os.dup2(os.open(os.devnull, os.O_WRONLY), stream)

gc.disable()  # Collecting takes a fifth of the imports' time, and finds nothing.
with suppress(Exception):  # The job that needs whatever fails here will say what is wrong.
    import pyarrow
    import snakemake.iocontainers  # noqa: F401

    from rlargest.stats.warm import load_cached_kernels

    for script in (WORKFLOW / "scripts").glob("*.py"):
        if script.stem not in OF_THE_STUDY:
            runpy.run_path(str(script))
    load_cached_kernels()
    with without_pandas():
        pyarrow.array([0])  # pyarrow tries the import once, when it makes its first array.
gc.freeze()
gc.enable()
