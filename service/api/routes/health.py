"""Whether the server is alive, and whether it is ready to predict."""

from typing import Literal

from fastapi import APIRouter

from hazardline.models.errors import UnavailableError
from hazardline.pipelines.documents import Document
from hazardline.service.api.dependencies import Models

router = APIRouter(tags=["Health"])


class Alive(Document):
    status: Literal["ok"] = "ok"


class Ready(Document):
    status: Literal["ok", "degraded"]
    registry: Literal["up", "down"]
    models: int


@router.get("/healthz")
async def alive() -> Alive:
    return Alive()


@router.get("/readyz")
async def ready(catalogue: Models) -> Ready:
    """Ready once the registry has been read. It stays ready, serving from memory, if that goes down."""
    if not catalogue.loaded:
        raise UnavailableError("The registry has not answered yet. The server's log has the reason.")
    is_up = catalogue.registry_problem is None
    is_current = is_up and not any(served.problems for served in catalogue.models.values())
    return Ready(
        status="ok" if is_current else "degraded",
        registry="up" if is_up else "down",
        models=len(catalogue.models),
    )
