from rlargest.pipeline.job import run_job
from rlargest.pipeline.steps import select_r

inputs, output, params = snakemake.input, snakemake.output, snakemake.params
run_job(
    snakemake, lambda: select_r(output[0], inputs.largest, inputs.fits, params.method, params.stability, params.seed)
)
