from rlargest.pipeline.collect import collect_results
from rlargest.pipeline.job import run_job

inputs, output, params = snakemake.input, snakemake.output, snakemake.params
run_job(
    snakemake,
    lambda: collect_results(
        output[0],
        list(zip(inputs.largest, inputs.trend, inputs.fits, inputs.selection, inputs.levels, strict=True)),
        params.settings,
        params.grid,
        params.notes,
    ),
)
