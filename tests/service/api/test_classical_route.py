import asyncio

import httpx
import pytest
from fastapi.openapi.utils import get_openapi

from hazardline.service.api.app import create_app
from hazardline.service.api.routes.classical import router

PATH = "/v1/classical/analyse"


@pytest.fixture(scope="module")
def send():
    transport = httpx.ASGITransport(create_app())

    async def request(body):
        async with httpx.AsyncClient(transport=transport, base_url="http://127.0.0.1") as client:
            return await client.post(PATH, json=body)

    return lambda body: asyncio.run(request(body))


def test_the_openapi_examples_work(send):
    body = get_openapi(title="Hazardline", version="1", routes=router.routes)["paths"][PATH]["post"][
        "requestBody"
    ]
    examples = body["content"]["application/json"]["examples"].values()
    chains = [send(example["value"]).json()["groups"][0]["markov"] for example in examples]
    assert [chain["steady_state_availability"] for chain in chains] == pytest.approx(
        [199 / 212.5, 1 - 256 / 2208]
    )


def test_options_name_columns_and_choose_the_method(send):
    rows = [{"run": hours} for hours in (10, 20, 60)]
    options = {"tbf": "run", "families": ["normal"], "method": "moments"}
    fits = send({"rows": rows, "options": options}).json()["groups"][0]["times_between_failures"]
    assert fits["parameters"] == pytest.approx({"mu": 30, "sigma": 700**0.5})


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ({"rows": [{"tbf": 1}], "options": {"data": "failures.csv"}}, "options.data: Not a known name"),
        ({"rows": [{"tbf": 1}], "options": {"query": "select 1"}}, "options.query: Not a known name"),
        ({"rows": []}, "at least 1 item"),
        ({"rows": [{"tbf": 1}] * 20_001}, "at most 20000 items"),
        ({"rows": [{f"column {n}": 1} for n in range(51)]}, "51 columns, and the limit is 50"),
        ({"rows": [{"tbf": 1, "asset": f"T{n}"} for n in range(70)] * 2}, "71 groups, and the limit is 64"),
        ({"rows": [{"month": 1, "hours": 9, "failures": 1, "repair_hours": 10}]}, "Row 2: repair_hours"),
    ],
)
def test_a_bad_request_is_refused_with_the_reason(send, body, message):
    response = send(body)
    assert response.status_code in (413, 422)
    assert message in response.text
