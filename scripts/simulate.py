from rlargest.config.sections import Study
from rlargest.pipeline.job import run_job
from rlargest.study.simulate import simulate

output, params = snakemake.output, snakemake.params
run_job(
    snakemake,
    lambda: simulate(output[0], Study(**params.study), params.seed, int(snakemake.wildcards.shard), params.shards),
)
