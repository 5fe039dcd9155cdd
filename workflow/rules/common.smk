# What the rules of both workflows call. Reading a Snakefile writes nothing; `start` takes the results folder.

import atexit
import multiprocessing.spawn  # It notes the interpreter's path, before that is quoted below.
import os
import pickle
import re
import shlex
import sys
from contextlib import ExitStack, contextmanager
from pathlib import Path

from rlargest.errors import InputError
from rlargest.example import EXAMPLE, daily_file, station_list
from rlargest.pipeline.preparation import holding_folder, launched, plan_run
from rlargest.pipeline.safeguards import PLAN, require_replaceable
from rlargest.pipeline.steps import Step
from rlargest.settings.loading import workflow_config
from rlargest.store.manifest import RESULTS as MANIFEST, Manifest

ROOT = Path(workflow.snakefile).resolve().parents[2]
ENVIRONMENT = str(ROOT / "envs/jobs.yaml")

# Snakemake puts this path into the commands of jobs unquoted, which fails if it has a space or a quote.
if os.name == "posix" and Path(sys.executable).exists():
    sys.executable = shlex.quote(sys.executable)


@contextmanager
def plain_errors():
    """Bad input ends in its message alone, which Snakemake would wrap in a traceback."""
    try:
        yield
    except InputError as error:
        print(f"Error: {error}", file=sys.stderr, flush=True)
        raise SystemExit(1) from None


def folders(default):
    """The results folder as the config spells it, so that targets can be named the same way, and its `work`."""
    out = Path(os.path.expanduser(str(config.get("output", default))))
    return out, out / "work"


def planned(make_plan):
    """Check the settings, look at the input, and divide the work."""
    for given, run in launched:
        if given == config:
            return run
    folder = Path(workflow.modifier.path_modifier.modify(str(OUT / "work"))).parent  # With a module's `prefix`.
    if not workflow.is_main_process and (folder / PLAN).exists():
        return pickle.loads((folder / PLAN).read_bytes())
    with plain_errors():
        settings = workflow_config(config)
        if re.search(r"[{}]|<\w+>", str(folder)):
            raise InputError(f"{folder}: Snakemake takes such brackets for wildcards. Rename it, or use rlargest run.")
        return make_plan(settings.model_copy(update={"output": os.path.abspath(folder)}))


def step(script, output, after=(), **settings):
    """Declare a rule's files in `work/steps`, the steps whose files it reads, and the settings of its script."""
    return Step.of(ROOT / f"scripts/{script}.py", WORK / "steps" / output, after, settings)


def files(step, **wildcards):
    """A step's files for these values of some of its wildcards."""
    return expand(step.output, **wildcards, allow_missing=True)


def temp_if_large(paths):
    """`--notemp` keeps them."""
    return temp(paths) if RUN.is_large_grid else paths


def start(wildcards):
    """An input function, because it has to be called before the jobs are chosen, and a module has no `onstart`."""
    if workflow.is_main_process:
        folder = Path(CONFIG.output)
        with plain_errors():
            if workflow.executor_plugin and not workflow.dryrun:
                until_exit = ExitStack()
                atexit.register(until_exit.close)
                until_exit.enter_context(holding_folder(RUN))
                clear_dead_locks()
            else:
                require_replaceable(folder, RUN.kind)
            # Published names hold no fingerprint, and Snakemake's triggers can be turned off or lose their records.
            if not Manifest.load(folder).is_current(folder, PUBLISH.fingerprint):
                workflow.dag.forcefiles.add(MANIFEST_FILE)
    return []


def clear_dead_locks():
    """We hold the folder, so a lock of Snakemake's on its files was left by a run that died."""
    ours = str(Path(MANIFEST_FILE).parents[1] / "work/steps")
    for lock in list(Path(workflow.persistence.path, "locks").glob("*.input.lock")):
        if any(line.startswith(ours) for line in lock.read_text().splitlines()):
            lock.unlink()
            lock.with_name(lock.name.replace("input", "output")).unlink(missing_ok=True)
