# The rules of a study. {folder} is its results folder, and {task} a name from its plan.
import sys

PYTHON = sys.executable
JOB = "REGBENCH_JOB_CORES={threads} {PYTHON:q} -P -m regbench.sweep.job {wildcards.folder:q} %s {log:q}"


wildcard_constraints:
    folder=r"\.\.|results/[^/]+",
    task=r"[\w-]+",


rule solve_draws:
    output:
        "{folder}/shards/{task}.parquet",
    log:
        "{folder}/logs/{task}.log",
    priority: session.priority()
    resources:
        **session.resources(),
    shell:
        JOB % "{wildcards.task:q}"


use rule solve_draws as describe_problem with:
    output:
        r"{folder}/details/{task,problem-[\w-]+}.npz",


use rule solve_draws as compute_exhibit with:
    output:
        r"{folder}/details/{task,exhibit-\w+}.npz",


rule gather_runs:
    input:
        session.pieces,
    output:
        "{folder}/runs.parquet",
        "{folder}/history.parquet",
        done="{folder}/.work/done/gather.json",
    log:
        "{folder}/logs/gather.log",
    resources:
        **session.resources("gather"),
    shell:
        JOB % "gather"


rule run_trials:
    input:
        rules.gather_runs.output,
    output:
        done="{folder}/.work/done/recommend.json",
    log:
        "{folder}/logs/recommend.log",
    priority: 2
    threads: 8
    resources:
        **session.resources("recommend"),
    shell:
        JOB % "recommend"


rule write_tables:
    input:
        rules.gather_runs.output,
        session.recommendation,  # which is then the answer
    output:
        done="{folder}/.work/done/tables.json",
    log:
        "{folder}/logs/tables.log",
    priority: 1  # it gives the answer, which is shown while the figures are drawn
    resources:
        **session.resources("tables"),
    shell:
        JOB % "tables"


rule draw_figures:
    input:
        rules.gather_runs.output,
    output:
        done="{folder}/.work/done/figures.json",
    log:
        "{folder}/logs/figures.log",
    threads: 4
    resources:
        **session.resources("figures"),
    shell:
        JOB % "figures"


rule write_report:
    input:
        rules.draw_figures.output,
        session.recommendation,
    output:
        "{folder}/report.html",
        done="{folder}/.work/done/report.json",
    log:
        "{folder}/logs/report.log",
    resources:
        **session.resources("report"),
    shell:
        JOB % "report"


rule log_to_mlflow:
    input:
        rules.write_tables.output,
        rules.write_report.output,
    output:
        done="{folder}/.work/done/track.json",
    log:
        "{folder}/logs/track.log",
    threads: 8
    localrule: True  # a cluster's nodes may reach neither the server nor SQLite's locks
    shell:
        JOB % "track"


onsuccess:
    session.print_endings()
