"""Versions, promotion and rollback, and how retraining is going."""

from typing import Annotated

from fastapi import APIRouter, Path
from pydantic import Field

from hazardline.pipelines.documents import Document
from hazardline.pipelines.registry import lifecycle
from hazardline.pipelines.registry.champion_log import LONGEST_REASON, ChampionChange
from hazardline.pipelines.registry.store import LAST_VERSION
from hazardline.pipelines.retraining.status import StudyList, list_studies
from hazardline.pipelines.retraining.versions import ModelVersions, model_versions
from hazardline.service.api.dependencies import Models

router = APIRouter(tags=["Life cycle"])

Name = Annotated[str, Path(description="The model's name in the registry.")]


class RollbackRequest(Document):
    reason: str = Field("", max_length=LONGEST_REASON, description="Goes in the log of changes.")


class PromotionRequest(RollbackRequest):
    version: int = Field(ge=1, le=LAST_VERSION, strict=True)


@router.get("/v1/models/{name}/versions")
def versions(name: Name, catalogue: Models) -> ModelVersions:
    """Every version with the gate's verdict, every change of champion, and the state of retraining."""
    return model_versions(catalogue.require_registry(), name)


@router.post("/v1/models/{name}/promote")
def promote(name: Name, request: PromotionRequest, catalogue: Models) -> ChampionChange:
    """Make a version the champion, once it has loaded and answered."""
    change = lifecycle.promote(catalogue.require_registry(), name, request.version, request.reason)
    catalogue.refresh()
    return change


@router.post("/v1/models/{name}/rollback")
def rollback(name: Name, catalogue: Models, request: RollbackRequest | None = None) -> ChampionChange:
    """Go back to the champion before this one."""
    change = lifecycle.rollback(catalogue.require_registry(), name, request.reason if request else "")
    catalogue.refresh()
    return change


@router.get("/v1/studies")
def studies(catalogue: Models) -> StudyList:
    """Each study's last outcome and next run."""
    return list_studies(catalogue.require_registry())
