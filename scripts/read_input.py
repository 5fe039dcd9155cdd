from rlargest.config.sections import Extract, Input
from rlargest.pipeline.extraction import read_input
from rlargest.pipeline.job import run_job

output, params = snakemake.output, snakemake.params
run_job(
    snakemake,
    lambda: read_input(
        output[0], params.part, Input(**params.settings["input"]), Extract(**params.settings["extract"])
    ),
)
