from rlargest.pipeline.job import run_job
from rlargest.pipeline.publishing import draw_maps

inputs, output = snakemake.input, snakemake.output
run_job(snakemake, lambda: draw_maps(inputs.results, snakemake.wildcards.group, output.copies))
