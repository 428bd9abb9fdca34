# Each job asks for one core, and for the memory and time estimated from the plan.
executor: slurm
jobs: 100
retries: 2  # each with twice the memory and four times the time
latency-wait: 60
# Works with or without an accounting database.
slurm-status-command: squeue
slurm-init-seconds-before-status-checks: 10
