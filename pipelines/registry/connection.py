"""Where the registry is, and opening it."""

import logging
import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import platformdirs
from filelock import FileLock

from hazardline.models.errors import HazardlineError, NotFoundError, UnavailableError
from hazardline.pipelines.reading.passwords import without_password

MLFLOW_DEFAULTS = {
    "MLFLOW_DISABLE_TELEMETRY": "true",
    "MLFLOW_ENABLE_ARTIFACTS_PROGRESS_BAR": "false",
    "MLFLOW_SUPPRESS_PRINTING_URL_TO_STDOUT": "true",
    # MLflow's own defaults wait for minutes on a server that is down.
    "MLFLOW_HTTP_REQUEST_MAX_RETRIES": "2",
    "MLFLOW_HTTP_REQUEST_BACKOFF_FACTOR": "1",
    "MLFLOW_HTTP_REQUEST_TIMEOUT": "30",
}


def home() -> Path:
    """The folder that holds all state."""
    chosen = os.environ.get("HAZARDLINE_HOME")
    return Path(chosen).expanduser().absolute() if chosen else platformdirs.user_data_path("hazardline")


def tracking_uri(folder: Path) -> str:
    return os.environ.get("MLFLOW_TRACKING_URI") or f"sqlite:///{(folder / 'mlflow.db').as_posix()}"


def prepare_mlflow() -> None:
    """Call before importing MLflow, which reads these as it loads."""
    for name, value in MLFLOW_DEFAULTS.items():
        os.environ.setdefault(name, value)


def open_client(uri: str, folder: Path) -> Any:
    prepare_mlflow()
    with translated_errors(uri):
        from mlflow import MlflowClient

        for chatty in ("mlflow", "alembic"):
            logging.getLogger(chatty).setLevel(logging.WARNING)
        folder.mkdir(parents=True, exist_ok=True)
        # The first to open a database creates its tables, which two must not do at once.
        with FileLock(folder / "open.lock"):
            _create_whole(uri)
            client = MlflowClient(uri, uri)
            client.search_registered_models(max_results=1)
        return client


def _create_whole(uri: str) -> None:
    """Builds a new SQLite store aside, because MLflow cannot open one that it left half built."""
    path = Path(uri.removeprefix("sqlite:///"))
    if not uri.startswith("sqlite:///") or set(str(path)) & set("?%") or path.name == ":memory:":
        return
    if path.exists() and path.stat().st_size:
        return
    from mlflow import MlflowClient

    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        draft = Path(scratch) / "new.db"
        MlflowClient(f"sqlite:///{draft.as_posix()}").search_experiments(max_results=1)
        path.parent.mkdir(parents=True, exist_ok=True)
        beside = path.with_name(f"{path.name}.{os.getpid()}.new")
        shutil.copyfile(draft, beside)
    # Processes with different homes share no lock, and one must not replace a store that another is using.
    with FileLock(f"{path}.lock"):
        if path.exists() and path.stat().st_size:
            beside.unlink()
        else:
            beside.replace(path)


@contextmanager
def translated_errors(uri: str, missing: str | None = None) -> Iterator[None]:
    """MLflow's failures as ours. `missing` is the message for something that does not exist."""
    try:
        yield
    except HazardlineError:
        raise
    except Exception as error:
        if missing and getattr(error, "error_code", None) == "RESOURCE_DOES_NOT_EXIST":
            raise NotFoundError(missing) from None
        cause = without_password(str(error).replace(uri, without_password(uri)).partition("\n")[0])[:300]
        raise UnavailableError(
            f"The registry at {without_password(uri)} failed: {cause}. "
            "Check MLFLOW_TRACKING_URI and HAZARDLINE_HOME, and that it is running.",
            code="registry_unavailable",
        ) from error
