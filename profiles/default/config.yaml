# Plain Snakemake reads this by itself. A job's thread only waits for a worker process, so it needs no Snakemake of its own.
force-use-threads: true
