"""The saved view of the runs table that `regbench ui` links to. MLflow's own shows no metric or parameter."""

import json

NAME = "regbench"
TAG = f"mlflow.sharedViewState.{NAME}"
PAGE = f"runs?workflowType=machine_learning&viewStateShareKey={NAME}"


def view(tracking: str) -> str:
    suffix = "" if tracking == "realizations" else "_median"
    metrics = ["level", *(name + suffix for name in ("model_error", "misfit", "flops"))]
    columns = [f"metrics.`{name}`" for name in metrics]
    columns += [f"params.`{name}`" for name in ("problem", "noise", "method")]
    return json.dumps({"selectedColumns": columns})
