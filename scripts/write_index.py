from rlargest.pipeline.publishing import write_index
from rlargest.pipeline.job import run_job

inputs, params = snakemake.input, snakemake.params
run_job(snakemake, lambda: write_index(inputs.results, params.sites, [inputs.tables, *inputs.pages, *inputs.maps]))
