"""The base of every typed document that is read from, or written as, JSON or TOML."""

from collections.abc import Iterable, Mapping
from difflib import get_close_matches
from typing import Any, TypeVar

from pydantic import BaseModel, ConfigDict, ValidationError
from pydantic_core import to_json

from hazardline.models.errors import InputError

MOST_NAMES_LISTED = 30


class Document(BaseModel):
    """Frozen, and strict about field names so that a misspelt one is never ignored."""

    model_config = ConfigDict(
        frozen=True,
        extra="forbid",
        validate_by_name=True,
        serialize_by_alias=True,
        ser_json_inf_nan="null",
        defer_build=True,
    )


DocumentType = TypeVar("DocumentType", bound=BaseModel)


def json_text(value: object, indent: int | None = 2) -> str:
    """Strict JSON for documents, dataclasses and plain values. NaN and infinity become null."""
    return to_json(value, indent=indent, inf_nan_mode="null", by_alias=True).decode()


def listed(names: Iterable[object], most: int = MOST_NAMES_LISTED) -> str:
    """Names for a message, cut short when there are many."""
    texts = [str(name) for name in names]
    more = f" and {len(texts) - most} more" if len(texts) > most else ""
    return ", ".join(texts[:most]) + more if texts else "none"


def did_you_mean(name: str, known: Iterable[str]) -> str:
    """A sentence naming the closest known name, or nothing when none is close."""
    closest = get_close_matches(name[:200], list(known), n=1)
    return f" Did you mean '{closest[0]}'?" if closest else ""


def invalid_fields(problems: Iterable[Mapping[str, Any]], known: Iterable[str] = ()) -> InputError:
    """Pydantic's complaints as one error that names each field."""
    fields, sentences = [], []
    for problem in problems:
        field = ".".join(str(part) for part in problem["loc"])
        complaint = problem["msg"].removeprefix("Value error, ").rstrip(".") + "."
        if problem["type"] == "extra_forbidden":
            complaint = "Not a known name." + did_you_mean(str(problem["loc"][-1]), known)
        fields.append(field)
        sentences.append(f"{field}: {complaint}" if field else complaint)
    return InputError(" ".join(sentences[:MOST_NAMES_LISTED]), field=fields[0] or None)


def parse(kind: type[DocumentType], values: Mapping[str, Any]) -> DocumentType:
    """Build a document from what a user wrote."""
    try:
        return kind.model_validate(values)
    except ValidationError as error:
        raise invalid_fields(error.errors(), kind.model_fields) from None
