"""The saved view of the runs table that `regbench ui` links to. MLflow's own shows no metric or parameter."""

import json

NAME = "regbench"
TAG = f"mlflow.sharedViewState.{NAME}"
PAGE = f"runs?workflowType=machine_learning&viewStateShareKey={NAME}"


def view(tracking: str) -> str:
    suffix = "" if tracking == "realizations" else "_median"
    widths = {
        "attributes.`Run Name`": 340,
        f"metrics.`model_error{suffix}`": 170,
        "params.`problem`": 110,
        "params.`truth`": 90,
        "params.`noise`": 110,
        "metrics.`level`": 70,
        f"metrics.`misfit{suffix}`": 130,
        f"metrics.`flops{suffix}`": 130,
    }
    return json.dumps({"selectedColumns": list(widths)[1:], "columnWidths": widths})
