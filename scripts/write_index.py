from rlargest.pipeline.job import run_job
from rlargest.pipeline.publishing import write_index

inputs, params = snakemake.input, snakemake.params
run_job(snakemake, lambda: write_index(inputs.results, params.sites, [inputs.tables, *inputs.pages, *inputs.maps]))
