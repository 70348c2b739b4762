"""The files of the web page, and of the API's reference."""

from pathlib import Path

import fastapi_offline
from fastapi import APIRouter, Response
from starlette.exceptions import HTTPException

from hazardline.service import web
from hazardline.service.web.policies import PAGE_POLICY, REFERENCE_POLICY, VIEWER_POLICY

router = APIRouter(include_in_schema=False)

FOLDER = Path(web.__file__).parent / "static"
# Not left to the system's table, where Windows may call a script plain text.
TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript", ".svg": "image/svg+xml"}
FILES = {path.relative_to(FOLDER).as_posix(): path for path in FOLDER.rglob("*") if path.suffix in TYPES}
"""A request picks from this table, and never builds a path."""
SWAGGER = Path(fastapi_offline.__file__).parent / "static"
FILES |= {f"swagger/{name}": SWAGGER / name for name in ("swagger-ui-bundle.js", "swagger-ui.css")}
POLICIES = {"report.html": VIEWER_POLICY, "docs.html": REFERENCE_POLICY}


@router.api_route("/", methods=["GET", "HEAD"])
async def page() -> Response:
    return await static_file("index.html")


@router.api_route("/docs", methods=["GET", "HEAD"])
async def reference() -> Response:
    return await static_file("docs.html")


@router.get("/static/{name:path}")
async def static_file(name: str) -> Response:
    if (path := FILES.get(name)) is None:
        raise HTTPException(404)
    headers = {
        "Content-Security-Policy": POLICIES.get(name, PAGE_POLICY),
        "Cache-Control": "no-cache",
        "Referrer-Policy": "same-origin",
    }
    return Response(path.read_bytes(), media_type=TYPES[path.suffix], headers=headers)
