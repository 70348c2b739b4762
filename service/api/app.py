"""The HTTP application, built from its dependencies."""

import importlib
import pkgutil
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from importlib.metadata import version

from fastapi import FastAPI
from starlette.concurrency import run_in_threadpool

from hazardline.pipelines.registry.store import Registry
from hazardline.service.api import routes
from hazardline.service.api.catalogue import Catalogue
from hazardline.service.api.errors import RESPONSES, translate_errors
from hazardline.service.api.openapi import openapi_document
from hazardline.service.api.operations.metrics import Metrics
from hazardline.service.api.operations.observer import Observer
from hazardline.service.api.security.guard import Guard
from hazardline.service.api.settings import Settings, load_settings
from hazardline.service.jobs.runner import Runner
from hazardline.service.jobs.store import JobStore


def create_app(registry: Registry | None = None, settings: Settings | None = None) -> FastAPI:
    registry, settings = registry or Registry(), settings or load_settings()
    catalogue = Catalogue(registry, settings.poll_seconds)
    jobs = Runner(JobStore(registry.home), registry, settings.max_job_minutes)
    metrics = Metrics(catalogue, jobs.store)

    @asynccontextmanager
    async def lifespan(app: FastAPI) -> AsyncIterator[None]:
        await run_in_threadpool(catalogue.start)
        jobs.start()
        try:
            yield
        finally:
            catalogue.stop()
            jobs.stop()

    app = FastAPI(
        title="Hazardline",
        summary="Condition-adjusted reliability, beside the classical renewal and Markov answers.",
        version=version("hazardline"),
        lifespan=lifespan,
        responses=RESPONSES,
        redoc_url=None,
        swagger_ui_oauth2_redirect_url=None,
    )
    app.state.catalogue, app.state.jobs = catalogue, jobs
    app.state.settings, app.state.metrics = settings, metrics
    translate_errors(app)
    app.add_middleware(Guard, settings=settings)
    app.add_middleware(Observer, metrics=metrics, catalogue=catalogue)
    # Routes are tried in turn, so the busiest go first.
    names = [module.name for module in pkgutil.iter_modules(routes.__path__)]
    for name in sorted(names, key=lambda name: name != "predictions"):
        app.include_router(importlib.import_module(f"{routes.__name__}.{name}").router)
    plain_schema = app.openapi
    app.openapi = lambda: openapi_document(plain_schema(), catalogue, settings)  # type: ignore[method-assign]
    return app
