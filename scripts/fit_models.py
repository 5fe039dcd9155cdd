from rlargest.config.sections import ModelSection
from rlargest.pipeline.job import run_job
from rlargest.pipeline.steps import fit_models

inputs, output, params = snakemake.input, snakemake.output, snakemake.params
run_job(
    snakemake,
    lambda: fit_models(output[0], inputs.largest, inputs.trend, ModelSection(**params.model), params.encoding),
)
