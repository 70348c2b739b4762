"""Real stores holding small models, whose answers tell their versions apart."""

import math
import tempfile
from functools import cache
from pathlib import Path

from fastapi.testclient import TestClient

from hazardline.pipelines.prediction.published import model_from_parameters
from hazardline.pipelines.registry.runs import RunRecord, register_version
from hazardline.pipelines.registry.store import Registry
from hazardline.service.api.app import create_app
from hazardline.service.api.settings import Settings

READ_KEY, WRITE_KEY = "read-key-for-the-tests", "write-key-for-the-tests"
KEY_VARIABLES = {"HAZARDLINE_READ_KEY": READ_KEY, "HAZARDLINE_WRITE_KEY": WRITE_KEY}
REQUEST = {"times": [10]}


def bearer(key):
    return {"Authorization": f"Bearer {key}"}


@cache
def _empty_database():
    with tempfile.TemporaryDirectory() as folder:
        Registry(Path(folder)).aliases()
        return (Path(folder) / "mlflow.db").read_bytes()


def empty_registry(home):
    """Copies MLflow's tables, which take seconds to create."""
    (home / "mlflow.db").write_bytes(_empty_database())
    return Registry(home)


def add_version(registry, name, *aliases, artifacts=None):
    """Version n fails at a constant rate, once in 100 n hours."""
    scale = 100.0 * (len(registry.versions(name)) + 1)
    model = model_from_parameters({"clock": "gap", "baselines": {"all": {"shape": 1, "scale": scale}}})
    version = register_version(registry, name, RunRecord(model, "For a test.", artifacts=artifacts or {}))
    for alias in aliases:
        registry.set_alias(name, alias, version)
    return version


def version_of(response):
    """The version that an answer to REQUEST names, once its figure is shown to be that version's."""
    assert response.status_code == 200, response.text
    answer = response.json()
    version = answer["model"]["version"]
    assert math.isclose(answer["adjusted"]["reliability"][0], math.exp(-10 / (100 * version)), rel_tol=1e-12)
    return version


def client_with(registry, peer="127.0.0.1", **settings):
    """The application in this process, with no socket. `peer` is the address that it is told is calling."""
    app = create_app(registry, Settings(**settings))
    return TestClient(app, base_url="http://127.0.0.1", client=(peer, 50000))
