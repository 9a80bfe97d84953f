# snakemake --profile envs/profiles/slurm, or haloflux run --profile slurm.
# The heavy rules state their own threads, memory and run time; these are for the rest.
executor: slurm
jobs: 50
default-resources:
  mem_mb: 2000
  runtime: 20
latency-wait: 60
rerun-incomplete: true
