from rlargest.pipeline.job import run_job
from rlargest.pipeline.publishing import write_reports

inputs, params = snakemake.input, snakemake.params
run_job(snakemake, lambda: write_reports(inputs.results, params.sites, int(snakemake.wildcards.shard), params.shards))
