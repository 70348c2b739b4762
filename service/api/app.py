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
from hazardline.service.api.examples import with_examples


def create_app(registry: Registry | None = None) -> FastAPI:
    catalogue = Catalogue(registry or Registry())

    @asynccontextmanager
    async def lifespan(app: FastAPI) -> AsyncIterator[None]:
        await run_in_threadpool(catalogue.start)
        yield
        catalogue.stop()

    app = FastAPI(
        title="Hazardline",
        summary="Condition-adjusted reliability, beside the classical renewal and Markov answers.",
        version=version("hazardline"),
        lifespan=lifespan,
        responses=RESPONSES,
        redoc_url=None,
    )
    app.state.catalogue = catalogue
    translate_errors(app)
    for module in pkgutil.iter_modules(routes.__path__):
        app.include_router(importlib.import_module(f"{routes.__name__}.{module.name}").router)
    plain_schema = app.openapi
    app.openapi = lambda: with_examples(plain_schema(), catalogue)  # type: ignore[method-assign]
    return app
