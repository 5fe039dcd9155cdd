from rlargest.pipeline.job import run_job
from rlargest.pipeline.steps import check_trend

inputs, output, params = snakemake.input, snakemake.output, snakemake.params
run_job(snakemake, lambda: check_trend(output[0], inputs.largest, **params.trend))
