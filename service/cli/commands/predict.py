"""`predict`: a prediction, without a server."""

from typing import Annotated

import typer

from hazardline.models.errors import InputError
from hazardline.service.cli.terminal import JsonFlag, assignments, numbers, show_json

BY_SUBSYSTEM = "A number, or subsystem=number separated by commas."


def predict(
    name: Annotated[str, typer.Argument(help="A registered model.")],
    times: Annotated[str, typer.Option(help="Horizons counted from now, such as 8,24.")],
    conditions: Annotated[
        list[str] | None, typer.Option("--set", help="A condition, such as season=winter. Repeat for each.")
    ] = None,
    asset: Annotated[str | None, typer.Option(help="Take ages and fixed conditions from this asset.")] = None,
    subsystem: Annotated[str | None, typer.Option(help="One subsystem, in place of the machine.")] = None,
    age: Annotated[str | None, typer.Option(help=BY_SUBSYSTEM)] = None,
    time_since_repair: Annotated[str | None, typer.Option(help=BY_SUBSYSTEM)] = None,
    mean_time_to_repair: Annotated[str | None, typer.Option(help=f"For Markov. {BY_SUBSYSTEM}")] = None,
    version: Annotated[int | None, typer.Option(min=1, help="In place of the champion.")] = None,
    alias: Annotated[str | None, typer.Option(help="In place of the champion.")] = None,
    as_json: JsonFlag = False,
) -> None:
    """Predict reliability from a registered model."""
    from hazardline.pipelines.registry.store import load_model
    from hazardline.service.cli.prediction_view import show_prediction

    request = {
        "times": numbers(times, "--times"),
        "conditions": assignments(conditions, "--set"),
        "asset": asset,
        "subsystem": subsystem,
        "age": _by_subsystem(age, "--age"),
        "time_since_repair": _by_subsystem(time_since_repair, "--time-since-repair"),
        "mean_time_to_repair": _by_subsystem(mean_time_to_repair, "--mean-time-to-repair"),
    }
    prediction = load_model(name, version=version, alias=alias).predict(**request)
    (show_json if as_json else show_prediction)(prediction)


def _by_subsystem(text: str | None, flag: str) -> float | dict[str, float] | None:
    if text is None:
        return None
    try:
        if "=" not in text:
            return float(text)
        return {name: float(value) for name, value in assignments(text.split(","), flag).items()}
    except ValueError:
        raise InputError(
            f"{flag} takes a number, or pairs such as engine=40,tyres=9; got '{text}'."
        ) from None


def register(app: typer.Typer) -> None:
    app.command(rich_help_panel="Answers")(predict)
