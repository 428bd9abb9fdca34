# What a bare `snakemake`, and `regbench run`, start from.
cores: all
scheduler: greedy
keep-going: true
# Options, code and data are in each job's name or receipt, so Snakemake's own record of them adds nothing.
rerun-triggers: [mtime, input]
# Snakemake's lock would outlive a killed run. regbench holds one that dies with the process.
nolock: true
rerun-incomplete: true
