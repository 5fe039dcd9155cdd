"""What the rules of both workflows call: a step's fingerprint, and the step itself."""

import shlex
import sys
import uuid
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from rlargest.errors import InputError
from rlargest.runs import workers
from rlargest.runs.claim import ERRORS
from rlargest.runs.fingerprints import fingerprint
from rlargest.steps.job import Job
from rlargest.store.files import write_whole


@contextmanager
def starting() -> Iterator[None]:
    """The top of a Snakefile. Bad input ends in its message alone, which Snakemake would wrap in a traceback."""
    # Snakemake puts this path into the commands of cluster jobs unquoted, which fails if it has a space or a quote.
    if Path(sys.executable).exists():
        sys.executable = shlex.quote(sys.executable)
    try:
        yield
    except InputError as error:
        print(f"Error: {error}", file=sys.stderr, flush=True)
        raise SystemExit(1) from None


class Steps:
    """The steps of a workflow. Each is the function `run` in the module that has its rule's name."""

    def __init__(self, folder: str, package: str) -> None:
        self.folder, self.package = folder, package
        self._settings: dict[str, dict[str, Any]] = {}

    def uses(self, rule: str, watched: Sequence[Any] = (), **settings: Any) -> Callable[[Any], str]:
        """Declare all that a step is given beside its files, and return its fingerprint for the rule's `params`.

        A setting may be a function of the wildcards. `watched` are stamps of files that the step opens itself.
        """
        self._settings[rule] = settings
        return lambda wildcards: fingerprint(self._module(rule), {"watched": watched, **self._given(rule, wildcards)})

    def perform(self, rule: str, wildcards: Any, input: Any, output: Any, log: Any) -> None:
        """Call the step with the rule's first output, and with its named files and settings."""
        from snakemake.exceptions import WorkflowError  # Only a running workflow has paid for Snakemake's import.

        named = [*input.items(), *output.items()]
        files = {name: str(own) if isinstance(own, str) else list(map(str, own)) for name, own in named}
        arguments = files | self._given(rule, wildcards)
        if failure := workers.do(Job(rule, self._module(rule), self.folder, str(output[0]), str(log[0]), arguments)):
            with suppress(OSError):  # A job on a cluster has no other way to the terminal.
                write_whole(Path(self.folder, ERRORS, f"{uuid.uuid4().hex}.txt"), failure.encode(errors="replace"))
            raise WorkflowError(failure)

    def _module(self, rule: str) -> str:
        return "rlargest.steps.publish_results" if rule == "publish_results" else f"{self.package}.{rule}"

    def _given(self, rule: str, wildcards: Any) -> dict[str, Any]:
        return {name: own(wildcards) if callable(own) else own for name, own in self._settings[rule].items()}


def shard_number(wildcards: Any) -> int:
    """The shard that a job works on."""
    return int(wildcards.shard)


def map_group(wildcards: Any) -> str:
    """The maps that a job draws."""
    return str(wildcards.group)
