# dynprobit bench --profile slurm, or in a clone: ./run snakemake --profile workflow/profiles/slurm
executor: slurm
jobs: 200
local-cores: 2
# Memory and run time are estimated from each job's size, and doubled at each retry.
retries: 2
latency-wait: 60
# For your cluster, in a copy at ~/.config/snakemake/slurm/config.yaml:
# default-resources: {slurm_partition: short, slurm_account: my-project}
