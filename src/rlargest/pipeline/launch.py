"""Running Snakemake for the command line: its chatter goes to a log, and the terminal shows progress."""

import os
import re
import shutil
import sys
import threading
from collections.abc import Iterator, Sequence
from contextlib import chdir, contextmanager, nullcontext, suppress
from pathlib import Path

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeElapsedColumn

from rlargest.config.sections import Config
from rlargest.errors import InputError
from rlargest.pipeline.folder import Folder
from rlargest.pipeline.job import DISK_FULL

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
    Folder(root).write_working("work/config.json", config.model_dump_json())
    arguments = [
        "--snakefile",
        str(bundle() / snakefile),
        "--directory",
        str(root),
        "--configfile",
        str(root / "work/config.json"),
    ]
    arguments += ["--rerun-incomplete", "--scheduler", "greedy"]
    if profile:
        shipped = bundle() / "workflow" / "profiles" / profile
        arguments += ["--profile", str(shipped if re.fullmatch(r"\w+", profile) and shipped.is_dir() else profile)]
    if cores or not profile:
        arguments += ["--cores", str(cores or _usable_cores())]
    # Snakemake needs a cache folder. Home may be read-only, above all on compute nodes; the output folder cannot be.
    if (profile and not os.environ.get("XDG_CACHE_HOME")) or not _can_cache():
        os.environ["XDG_CACHE_HOME"] = str(root / "work" / "cache")
    shown = verbose or is_question(extra)
    with _logged(root / LOG) if not shown else nullcontext():
        failed = _snakemake([*arguments, *extra])
    if failed:
        raise InputError(_failure(root, shown))


def _can_cache() -> bool:
    try:
        folder = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
        folder.mkdir(parents=True, exist_ok=True)
    except (OSError, RuntimeError):
        return False
    return os.access(folder, os.W_OK)


def _usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _snakemake(arguments: list[str]) -> bool:
    from snakemake.cli import main

    try:
        with chdir("."):
            main(arguments)
    except SystemExit as ended:
        return bool(ended.code)
    return False


@contextmanager
def _logged(path: Path) -> Iterator[None]:
    """Send this process's output, and so its jobs', to a file, and follow that file with a progress bar."""
    path.parent.mkdir(parents=True, exist_ok=True)
    terminal, done = [os.dup(1), os.dup(2)], threading.Event()
    with path.open("wb") as log:
        follower = threading.Thread(target=_follow, args=(path, os.dup(2), done), daemon=True)
        follower.start()
        for stream in (1, 2):
            os.dup2(log.fileno(), stream)
        try:
            yield
        finally:
            for stream, saved, buffered in zip((1, 2), terminal, (sys.stdout, sys.stderr), strict=True):
                with suppress(OSError):
                    buffered.flush()
                os.dup2(saved, stream)
            done.set()
            follower.join()


def _follow(path: Path, terminal: int, done: threading.Event) -> None:
    with os.fdopen(terminal, "w") as screen, path.open(errors="replace") as log:
        console = Console(file=screen)
        columns = ("{task.description:<16}", BarColumn(), MofNCompleteColumn(), "jobs", TimeElapsedColumn())
        with Progress(
            *columns,
            console=console,
            transient=True,
            redirect_stdout=False,
            redirect_stderr=False,
            disable=not console.is_terminal,
        ) as progress:
            task = progress.add_task("planning", total=None)
            while not done.wait(0.2):
                for line in log.readlines():
                    if rule := re.match(r"(?:local)?rule (\w+):", line):
                        progress.update(task, description=rule[1].replace("_", " "))
                    elif steps := re.match(r"(\d+) of (\d+) steps", line):
                        progress.update(task, completed=int(steps[1]), total=int(steps[2]))
                        if not console.is_terminal and progress.tasks[0].elapsed and progress.tasks[0].elapsed > 30:
                            print(f"{steps[1]} of {steps[2]} jobs done", file=screen, flush=True)


def _failure(root: Path, shown: bool) -> str:
    if messages := sorted({path.read_text(encoding="utf-8") for path in (root / "work" / "errors").glob("*.txt")}):
        return "\n".join(messages[:5])
    if shutil.disk_usage(root).free < 1 << 20:
        return f"{root}: {DISK_FULL}"
    if shown:
        return "Snakemake stopped; its message is above."
    lines = (root / LOG).read_text(encoding="utf-8", errors="replace").strip().splitlines()
    causes = [i for i, line in enumerate(lines) if re.search("error|exception|terminat", line, re.IGNORECASE)]
    excerpt = "\n".join(lines[causes[0] : causes[0] + 4] if causes else lines[-4:])
    return f"The run stopped. The same command resumes it. From {root / LOG}:\n{excerpt}"
