"""Which solver and which regularization rule for this inverse problem? Answered with evidence."""

import os

import lazy_loader

from .plugins import released_paths

# Must precede any import of MLflow: regbench contacts no host that the user did not name.
os.environ.setdefault("MLFLOW_DISABLE_TELEMETRY", "true")
released_paths.install()

# The public names are in __init__.pyi. Each is imported on first use, so that `regbench --help` stays quick.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
