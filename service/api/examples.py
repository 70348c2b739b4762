"""OpenAPI examples made from the models being served, so that they work when pasted."""

from copy import deepcopy
from typing import Any

from hazardline.pipelines.registry.store import CHAMPION
from hazardline.service.api.catalogue import Catalogue

MODEL_PATH = "/v1/models/{name}"
MOST_EXAMPLES = 10
DEMO = {"zarmehr": {"conditions": {"season": "winter"}, "subsystem": "mechanical", "times": [8, 24]}}
"""For a server with no model yet: this works after `hazardline demo`."""


def with_examples(schema: dict[str, Any], catalogue: Catalogue) -> dict[str, Any]:
    champions = [(n, s) for n, s in sorted(catalogue.models.items()) if CHAMPION in s.aliases][:MOST_EXAMPLES]
    requests = {
        name: served.predictors[served.aliases[CHAMPION]].example().model_dump(exclude_none=True)
        for name, served in champions
    } or DEMO
    bodies = {
        f"{MODEL_PATH}/predict": requests,
        f"{MODEL_PATH}/predict/batch": {name: {"requests": [request]} for name, request in requests.items()},
    }
    schema = deepcopy(schema)
    for path, operations in schema["paths"].items():
        for operation in operations.values() if path.startswith(MODEL_PATH) else ():
            for parameter in operation["parameters"]:
                if parameter["name"] == "name":
                    parameter["examples"] = {name: {"value": name} for name in requests}
            if path in bodies:
                examples = {name: {"value": body} for name, body in bodies[path].items()}
                operation["requestBody"]["content"]["application/json"]["examples"] = examples
    return schema
