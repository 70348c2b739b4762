"""`ui`: MLflow's own pages, on Hazardline's store."""

import os
import sys
from typing import Annotated

import typer

from hazardline.service.cli.terminal import say


def ui(port: Annotated[int, typer.Option(min=1, max=65535, help="Port to listen on.")] = 5000) -> None:
    """Open MLflow's UI on the same store, to review runs and versions."""
    from hazardline.pipelines.reading.passwords import without_password
    from hazardline.pipelines.registry.store import Registry

    registry = Registry()
    if registry.uri.startswith(("http://", "https://")):
        say(f"The registry is an MLflow server, which has its own UI: {without_password(registry.uri)}")
        return
    registry.aliases()
    say(f"MLflow's UI is starting at http://127.0.0.1:{port}/#/models?workflowType=machine_learning")
    sys.stdout.flush()
    # In the environment rather than in arguments, where other users could read a password.
    environment = os.environ | {
        "MLFLOW_BACKEND_STORE_URI": registry.uri,
        "MLFLOW_DEFAULT_ARTIFACT_ROOT": (registry.home / "artifacts").as_uri(),
        "MLFLOW_SERVER_ENABLE_JOB_EXECUTION": "false",
    }
    options = ["--host", "127.0.0.1", "--port", str(port), "--workers", "1", "--no-serve-artifacts"]
    os.execve(sys.executable, [sys.executable, "-m", "mlflow", "server", *options], environment)
