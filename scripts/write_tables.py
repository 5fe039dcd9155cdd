from rlargest.pipeline.job import run_job
from rlargest.pipeline.publishing import write_tables

inputs = snakemake.input
run_job(snakemake, lambda: write_tables(inputs.results))
