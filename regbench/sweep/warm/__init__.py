"""Spares a local job its imports: a server has done them, and forks the job's worker.

Snakemake still starts, awaits and retries each job. A job that finds no server, as on a cluster, does without.
"""
