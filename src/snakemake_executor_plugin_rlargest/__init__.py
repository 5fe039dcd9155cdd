"""`snakemake --executor rlargest`: the local executor, but rlargest's scripts run in a pool of warm processes.

It saves each job the imports, and changes no result. Every other rule runs as under the local executor.
Snakemake imports this module for any workflow, so the library is imported only once the executor is in use.
"""

from concurrent.futures import Future
from concurrent.futures.process import BrokenProcessPool
from pathlib import Path
from typing import Any

from snakemake.exceptions import WorkflowError
from snakemake.executors import local
from snakemake.iocontainers import Snakemake

common_settings = local.common_settings
STOPPED = (
    "was stopped from outside: by an interrupt, or for lack of memory. "
    "The same command resumes the run; fewer --cores need less memory."
)


class Executor(local.Executor):
    """Each of the local executor's threads waits for one job in the pool."""

    def __post_init__(self) -> None:
        from rlargest.pipeline import workers

        super().__post_init__()
        workers.start_server("snakemake.cli")  # Each worker imports the main program, which may be `snakemake`.
        self.processes = workers.new_pool(self.cores)

    def run_single_job(self, job: Any) -> Future[None]:
        from rlargest.pipeline.imports import without_pandas
        from rlargest.version import WORKFLOW

        script = Path(str(job.rule.basedir), str(job.rule.script)).resolve()
        needs_own_process = job.benchmark or job.is_shadow or self.workflow.deployment_settings.deployment_method
        if script.parent != (WORKFLOW / "scripts").resolve() or needs_own_process:
            return super().run_single_job(job)
        self.workflow.async_run(job.prepare())
        files, config = (job.input, job.output), self.workflow.config
        with without_pandas():
            given = Snakemake(
                *files, job.params, job.wildcards, job.threads, job.resources, job.log, config, job.name, None
            )
        return self.pool.submit(self.cached_or_run, job, self._wait_for, str(script), given)

    def _wait_for(self, script: str, job: Snakemake) -> None:
        from rlargest.pipeline import workers
        from rlargest.pipeline.failures import ERROR

        try:
            failure = self.processes.submit(workers.run_in_worker, script, job, Path.cwd()).result()
        except BrokenProcessPool:
            self.processes = workers.new_pool(self.cores)  # For retries.
            failure = f"{ERROR}{job.rule} {STOPPED}"
            Path(job.log[0]).write_text(failure, encoding="utf-8")
        if failure:
            raise WorkflowError(failure)

    def shutdown(self) -> None:
        super().shutdown()
        self.processes.shutdown()

    def cancel(self) -> None:
        self.shutdown()
