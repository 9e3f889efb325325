# Snakemake applies this profile to every run, on top of any other. Keep it to what all of them need.
rerun-incomplete: true
scheduler: greedy
# The Snakefile takes a lock that ends with its process, so a killed run resumes without --unlock.
nolock: true
