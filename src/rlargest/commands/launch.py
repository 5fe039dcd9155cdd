"""Running Snakemake for the command line: its chatter goes to a log, and the terminal shows progress."""

import json
import os
import re
import sys
import tempfile
from collections.abc import Sequence
from contextlib import ExitStack, chdir, redirect_stderr, redirect_stdout, suppress
from pathlib import Path

from rlargest.commands.progress import showing_jobs
from rlargest.errors import InputError
from rlargest.pipeline.failures import DISK_FULL, ERROR, is_full
from rlargest.pipeline.imports import deferring_pandas, without_pandas
from rlargest.pipeline.preparation import Planned, holding_folder, launched
from rlargest.settings.sections import Config
from rlargest.store.files import write_whole
from rlargest.version import WORKFLOW

LOG = "work/logs/snakemake.log"
# With these Snakemake reports on the workflow instead of running it, so its output is the point.
ASKING = r"-[pqrkF]*[nS][pqrkF]*|-h|--(dry-?run|dag|rulegraph|filegraph|d3dag|"
ASKING += r"(detailed-)?summary|list.*|lint|report(=.*)?|unlock|help|version)"


def is_question(arguments: Sequence[str]) -> bool:
    """Whether Snakemake's arguments ask about the workflow rather than run it."""
    return any(re.fullmatch(ASKING, argument) for argument in arguments)


def launch(
    snakefile: str,
    given: Config,
    run: Planned,
    cores: int | None,
    profile: str | None,
    extra: Sequence[str],
    verbose: bool,
) -> None:
    """Run a workflow with the `given` settings, of which `run` is the plan. If it fails, raise the jobs' messages."""
    root, shown = Path(given.output), verbose or is_question(extra)
    with ExitStack() as held:
        # Snakemake works in the results folder, so it never sees that folder's name, which may hold braces.
        config = given.model_dump(mode="json") | {"output": "."}
        if is_question(extra):
            file = Path(held.enter_context(tempfile.TemporaryDirectory()), "config.json")
            folder = root if root.exists() else file.parent
        else:
            held.enter_context(holding_folder(run))
            file, folder = root / "work/config.json", root
        write_whole(file, json.dumps(config).encode())
        launched.append((config, run))
        held.callback(launched.pop)
        arguments = ["--snakefile", str(WORKFLOW / snakefile), "--directory", str(folder), "--configfile", str(file)]
        # The fingerprints make checksums of the steps' files needless.
        arguments += ["--rerun-incomplete", "--scheduler", "greedy", "--max-checksum-file-size", "0"]
        if profile:
            shipped = WORKFLOW / "workflow" / "profiles" / profile
            arguments += ["--profile", str(shipped if re.fullmatch(r"\w+", profile) and shipped.is_dir() else profile)]
        if cores or not profile:
            arguments += ["--cores", str(cores or _usable_cores())]
        # Snakemake needs a cache folder. Home may be read-only, above all on compute nodes; the output cannot be.
        if (profile and not os.environ.get("XDG_CACHE_HOME")) or not _can_cache():
            os.environ["XDG_CACHE_HOME"] = str(file.parent / "cache")
        failed_logs = set() if shown else held.enter_context(showing_jobs())
        if not _snakemake([*arguments, *extra], None if shown else root / LOG):
            raise InputError("Snakemake stopped; its message is above." if shown else _failure(root, failed_logs))


def _usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _can_cache() -> bool:
    try:
        folder = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
        folder.mkdir(parents=True, exist_ok=True)
    except (OSError, RuntimeError):
        return False
    return os.access(folder, os.W_OK)


def _snakemake(arguments: list[str], log: Path | None) -> bool:
    """Whether it succeeded."""
    # The import is slow, and bad input should be refused at once. The SLURM plugin wants pandas for one report.
    with deferring_pandas():
        from snakemake.cli import main, parse_args

    python = sys.executable
    with suppress(OSError), ExitStack() as around:  # On a full disk, even the log fails.
        around.enter_context(chdir("."))
        around.callback(setattr, sys, "executable", python)
        if log:
            log.parent.mkdir(parents=True, exist_ok=True)
            file = around.enter_context(log.open("w", buffering=1, encoding="utf-8", errors="replace"))
            around.enter_context(redirect_stdout(file))
            around.enter_context(redirect_stderr(file))
        try:
            has_profile = "SNAKEMAKE_PROFILE" in os.environ or any(word.startswith("--profile") for word in arguments)
            if not (has_profile and parse_args(arguments)[1].executor):
                arguments = ["--executor", "rlargest", *arguments]
                if not (has_profile or is_question(arguments)):  # It would import pandas to look at the jobs' params.
                    around.enter_context(without_pandas())
            main(arguments)
        except SystemExit as ended:
            return not ended.code
        return True
    return False


def _failure(root: Path, failed_logs: set[str]) -> str:
    messages = set()
    for log in failed_logs:
        with suppress(OSError):
            text = (root / log).read_text(encoding="utf-8", errors="replace")
            messages.update(re.findall(f"(?ms)^{ERROR}(.*?)\\s*\\Z", text))
    if messages:
        return "\n".join(sorted(messages)[:5])
    if is_full(root):
        return f"{root}: {DISK_FULL}"
    lines = (root / LOG).read_text(encoding="utf-8", errors="replace").strip().splitlines()
    causes = [i for i, line in enumerate(lines) if re.search("error|exception|terminat", line, re.IGNORECASE)]
    excerpt = "\n".join(lines[causes[0] : causes[0] + 4] if causes else lines[-4:])
    return f"The run stopped, and earlier results are as they were. From {root / LOG}:\n{excerpt}"
