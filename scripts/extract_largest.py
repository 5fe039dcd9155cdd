from rlargest.config.sections import Extract, Input
from rlargest.pipeline.extraction import extract_largest
from rlargest.pipeline.job import run_job

inputs, output, params = snakemake.input, snakemake.output, snakemake.params
run_job(
    snakemake,
    lambda: extract_largest(
        output[0],
        inputs.parts,
        int(snakemake.wildcards.shard),
        params.shards,
        params.grid,
        Input(**params.region["input"]),
        Extract(**params.extract),
    ),
)
