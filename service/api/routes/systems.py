"""System analysis. The body is a system file, as JSON, with the options beside its tables."""

from typing import Annotated

from fastapi import APIRouter, Body, Response

from hazardline.pipelines.systems.analysis import SystemOptions, run_analysis
from hazardline.pipelines.systems.results import SystemAnalysis
from hazardline.pipelines.systems.system_file import SystemFile
from hazardline.service.api.dependencies import Models, json_response

router = APIRouter(tags=["Systems"])

TWO_SHOVELS = {
    "units": {
        "shovel_1": {"failure_rate": 0.019, "repair_rate": 0.064},
        "shovel_2": {"failure_rate": 0.017, "repair_rate": 0.047},
    },
    "system": {"structure": {"parallel": ["shovel_1", "shovel_2"]}},
    "times": [8, 24, 100],
}
TRUCKS = {
    "units": {"truck": {"life": {"family": "weibull", "shape": 1.4, "scale": 60}, "mttr": 4, "count": 10}},
    "system": {"structure": {"at_least": 8, "of": ["truck"]}, "crews": 2},
    "times": [8, 24],
    "replications": 2000,
}


class SystemRequest(SystemOptions, SystemFile):
    pass


@router.post("/v1/systems/analyse", response_model=SystemAnalysis)
def analyse_system(
    models: Models,
    request: Annotated[
        SystemRequest,
        Body(openapi_examples={"two shovels": {"value": TWO_SHOVELS}, "simulated trucks": {"value": TRUCKS}}),
    ],
) -> Response:
    """Exact reliability and importance, the Markov answer, and on request a simulation.

    Limits: 1,000 units, 32 levels of nesting, 500 times and 70,000 states. A simulation that would take more
    than a few seconds is refused, with the number of replications allowed.
    """
    return json_response(run_analysis(request, request, models.find))
