# Each job asks for one core (the figures for four), and for the memory and time estimated from the plan.
executor: slurm
jobs: 100
retries: 2  # each with twice the memory and four times the time
latency-wait: 60
# Works with or without an accounting database.
slurm-status-command: squeue
# squeue forgets a job after MinJobAge, and checks come up to 180 s apart. The executor turns to sacct where
# MinJobAge is under three times this number, which must therefore be over 60.
slurm-init-seconds-before-status-checks: 70
