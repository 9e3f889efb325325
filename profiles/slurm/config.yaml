# snakemake --profile profiles/slurm
executor: slurm
jobs: 100
latency-wait: 60
# squeue works on every cluster; sacct needs accounting, without which Snakemake would wait for ever.
slurm-status-command: squeue
# Name yours, if the cluster has no defaults:
# default-resources:
#   slurm_account: my-project
#   slurm_partition: short
#   clusters: far  # another of your site's clusters. Change squeue above to sacct with it
