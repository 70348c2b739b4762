"""Requests generated from the whole OpenAPI document, valid and not, never meet a server error."""

import os

import pytest
import schemathesis
from hypothesis import HealthCheck, Phase, given, settings
from hypothesis import strategies as st
from hypothesis.internal.conjecture import providers
from schemathesis import GenerationMode

from hazardline.pipelines.registry.runs import RunRecord, register_version
from hazardline.service.api.app import create_app
from support.fitted_fleet import fleet_predictor
from support.served import empty_registry
from support.server import PATIENCE, running_server

EXAMPLES = int(os.environ.get("HAZARDLINE_FUZZ_EXAMPLES", "8"))
OPERATIONS = [(path, method) for path, own in create_app().openapi()["paths"].items() for method in own]


@pytest.fixture(autouse=True)
def _same_requests_whatever_ran_before(monkeypatch):
    """Even when seeded, Hypothesis draws on the literals of whichever of our modules have been imported."""
    monkeypatch.setattr(providers, "_get_local_constants", providers.Constants)


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    registry = empty_registry(tmp_path_factory.mktemp("fuzz"))
    for alias in ("champion", "challenger"):
        record = RunRecord(fleet_predictor().model, "", artifacts={"report.html": "", "review.json": "{}"})
        registry.set_alias("fleet", alias, register_version(registry, "fleet", record))
    # Jobs are stopped as they start: what they would come to is not the question here.
    with running_server(registry.home, env={"HAZARDLINE_MAX_JOB_MINUTES": "0.0001"}) as server:
        yield server


@pytest.fixture(scope="module")
def schema(server):
    return schemathesis.openapi.from_url(f"{server.url}/openapi.json", timeout=PATIENCE)


@pytest.mark.parametrize(("path", "method"), OPERATIONS)
def test_no_request_meets_a_server_error(schema, path, method):
    operation = schema[path][method]
    cases = st.one_of([operation.as_strategy(generation_mode=mode) for mode in GenerationMode])

    @settings(
        max_examples=EXAMPLES,
        derandomize=True,
        deadline=None,
        database=None,
        phases=[Phase.generate],
        suppress_health_check=list(HealthCheck),
    )
    @given(cases, st.integers(0, 3))
    def check(case, stranger):
        # A made-up name would be refused before the rest of the request was looked at.
        if "name" in (case.path_parameters or {}) and stranger < 3:
            case.path_parameters["name"], case.query = "fleet", case.query if stranger == 2 else {}
        response = case.call(timeout=PATIENCE)
        assert response.status_code < 500, (case.as_curl_command(), response.text)

    check()
