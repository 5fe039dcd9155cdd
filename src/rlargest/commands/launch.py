"""Running Snakemake for the command line: its chatter goes to a log, and the terminal shows progress."""

import json
import os
import re
import sys
from collections.abc import Sequence
from contextlib import ExitStack, chdir, redirect_stderr, redirect_stdout, suppress
from pathlib import Path

from rlargest.commands.progress import showing_jobs
from rlargest.errors import InputError
from rlargest.runs.claim import ERRORS
from rlargest.runs.workers import usable_cores
from rlargest.settings.sections import Config
from rlargest.steps.job import DISK_FULL, is_full
from rlargest.store.files import write_whole

LOG = "work/logs/snakemake.log"
# With these Snakemake reports on the workflow instead of running it, so its output is the point.
ASKING = r"-[pqrkF]*[nS][pqrkF]*|-h|--(dry-?run|dag|rulegraph|filegraph|d3dag|"
ASKING += r"(detailed-)?summary|list.*|lint|report(=.*)?|unlock|help|version)"


def bundle() -> Path:
    """The folder of the Snakefile: inside the package in a wheel, or the checkout's root."""
    package = Path(__file__).parents[1]
    return package / "bundle" if (package / "bundle").is_dir() else package.parents[1]


def is_question(arguments: Sequence[str]) -> bool:
    """Whether Snakemake's arguments ask about the workflow rather than run it."""
    return any(re.fullmatch(ASKING, argument) for argument in arguments)


def launch(
    snakefile: str, config: Config, cores: int | None, profile: str | None, extra: Sequence[str], verbose: bool
) -> None:
    """Run a workflow in a folder that this process has claimed. If it fails, raise the jobs' messages."""
    root = Path(config.output)
    write_whole(root / "work/config.json", json.dumps(config.model_dump(mode="json")).encode())
    arguments = ["--snakefile", str(bundle() / snakefile), "--directory", str(root)]
    arguments += ["--configfile", str(root / "work/config.json")]
    # A job's thread only waits for a worker process, so Snakemake need not start a copy of itself for each.
    arguments += ["--force-use-threads", "--rerun-incomplete", "--scheduler", "greedy"]
    if profile:
        shipped = bundle() / "workflow" / "profiles" / profile
        arguments += ["--profile", str(shipped if re.fullmatch(r"\w+", profile) and shipped.is_dir() else profile)]
    if cores or not profile:
        arguments += ["--cores", str(cores or usable_cores())]
    # Snakemake needs a cache folder. Home may be read-only, above all on compute nodes; the output folder cannot be.
    if (profile and not os.environ.get("XDG_CACHE_HOME")) or not _can_cache():
        os.environ["XDG_CACHE_HOME"] = str(root / "work" / "cache")
    shown = verbose or is_question(extra)
    if not _snakemake([*arguments, *extra], None if shown else root / LOG):
        raise InputError(_failure(root, shown))


def _can_cache() -> bool:
    try:
        folder = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
        folder.mkdir(parents=True, exist_ok=True)
    except (OSError, RuntimeError):
        return False
    return os.access(folder, os.W_OK)


def _snakemake(arguments: list[str], log: Path | None) -> bool:
    """Whether it succeeded."""
    from snakemake.cli import main  # It takes half a second, and bad input should be refused at once.

    python = sys.executable
    with suppress(OSError), ExitStack() as around:  # On a full disk, even the log fails.
        around.enter_context(chdir("."))
        around.callback(setattr, sys, "executable", python)
        if log:
            log.parent.mkdir(parents=True, exist_ok=True)
            around.enter_context(showing_jobs())
            file = around.enter_context(log.open("w", buffering=1, encoding="utf-8", errors="replace"))
            around.enter_context(redirect_stdout(file))
            around.enter_context(redirect_stderr(file))
        try:
            main(arguments)
        except SystemExit as ended:
            return not ended.code
        return True
    return False


def _failure(root: Path, shown: bool) -> str:
    if messages := sorted({path.read_text(encoding="utf-8") for path in (root / ERRORS).glob("*.txt")}):
        return "\n".join(messages[:5])
    if is_full(root):
        return f"{root}: {DISK_FULL}"
    if shown:
        return "Snakemake stopped; its message is above."
    lines = (root / LOG).read_text(encoding="utf-8", errors="replace").strip().splitlines()
    causes = [i for i, line in enumerate(lines) if re.search("error|exception|terminat", line, re.IGNORECASE)]
    excerpt = "\n".join(lines[causes[0] : causes[0] + 4] if causes else lines[-4:])
    return f"The run stopped, and earlier results are as they were. From {root / LOG}:\n{excerpt}"
