# Plain jobs, with no arrays or groups. Each rule sets its own memory and run time, which double on a retry.
executor: slurm
jobs: 100
local-cores: 2
retries: 2
latency-wait: 60
rerun-incomplete: true
slurm-init-seconds-before-status-checks: 10
slurm-pass-command-as-script: true
# default-resources:
#   slurm_account: my_account
#   slurm_partition: my_partition
