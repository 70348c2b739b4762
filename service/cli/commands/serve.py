"""`serve`: the HTTP API."""

from typing import Annotated

import typer

Port = Annotated[int, typer.Option(min=0, max=65535, help="Port to listen on.")]
Host = Annotated[str, typer.Option(help="Address to listen on. The default keeps it to this machine.")]


def serve(port: Port = 8000, host: Host = "127.0.0.1") -> None:
    """Serve predictions over HTTP."""
    import uvicorn

    uvicorn.run("hazardline.service.api.app:create_app", factory=True, host=host, port=port, access_log=False)


def register(app: typer.Typer) -> None:
    app.command(rich_help_panel="Serve")(serve)
