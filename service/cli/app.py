"""The `hazardline` command. Commands import the numerical libraries only when they run."""

import importlib
import pkgutil
import sys
from collections.abc import Sequence

import typer

from hazardline.models.errors import HazardlineError
from hazardline.service.cli import commands
from hazardline.service.cli.terminal import console, plain

BAD_INPUT = 2


def build_app() -> typer.Typer:
    app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)

    @app.callback()
    def hazardline() -> None:
        """Find which operating conditions drive failures, and how likely a machine is to last the shift."""

    for module in pkgutil.iter_modules(commands.__path__):
        importlib.import_module(f"{commands.__name__}.{module.name}").register(app)
    return app


def main(arguments: Sequence[str] | None = None) -> None:
    try:
        build_app()(args=arguments, prog_name="hazardline")
    except HazardlineError as error:
        console(errors=True).print(plain(f"Error: {error.message}", "red"), soft_wrap=True)
        sys.exit(BAD_INPUT)
