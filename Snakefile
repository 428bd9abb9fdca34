"""`snakemake` runs the quick study, and `snakemake NAME` any other in config/.

    config/NAME.yaml, checked and cut into jobs before any starts
      ├─ solve_draws ──────┐                 ┌─ write_tables ───────────────────┐
      ├─ describe_problem ─┼─ gather_runs ───┤                                  ├─ log_to_mlflow
      └─ compute_exhibit ──┘  (runs.parquet) └─ draw_figures ─ write_report ────┘

Everything lands in results/NAME/, and MLflow's store in results/.
"""

from regbench.sweep.session import RULES, Session

session = Session.of_checkout(workflow)


rule all:
    input:
        session.target("results/quick"),


for study in session.study_names():

    rule:
        name: study
        input:
            session.target(f"results/{study}"),


include: RULES
