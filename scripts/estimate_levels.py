from rlargest.config.sections import Levels
from rlargest.pipeline.job import run_job
from rlargest.pipeline.steps import estimate_levels

inputs, output, params = snakemake.input, snakemake.output, snakemake.params
run_job(
    snakemake,
    lambda: estimate_levels(
        output[0], inputs.largest, inputs.fits, inputs.selection, Levels(**params.levels), params.in_time, params.seed
    ),
)
