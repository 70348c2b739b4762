"""The options that say how to read and clean the data. `--help` imports this, so it stays light."""

from typing import Annotated, Literal

from pydantic import Field

from hazardline.pipelines.documents import Document
from hazardline.pipelines.option_types import Location, Names


class DataOptions(Document):
    data: Annotated[str | None, Location()] = Field(None, description="The data file.")
    asset: str | None = Field(None, description="Column that names the machine.")
    subsystem: str | None = Field(None, description="Column that names the part of the machine.")
    tbf: str | None = Field(None, description="Column of times between failures.")
    start: str | None = Field(None, description="Column of ages at which rows start.")
    stop: str | None = Field(None, description="Column of ages at which rows stop.")
    age: str | None = Field(None, description="Column of cumulative ages.")
    event: str | None = Field(None, description="Column that says whether the row ended in a failure.")
    ttr: str | None = Field(None, description="Column of repair times.")
    covariates: Names | None = Field(None, description="Columns of operating conditions to test.")
    categorical: Names = Field((), description="Covariates whose numbers are labels.")
    strata: Names = Field((), description="Columns whose levels get a baseline each.")
    zero_gaps: Literal["merge", "count"] = Field(
        "merge", description="Merge a failure at zero time after another into it, or count both."
    )
    time_unit: str | None = Field(None, description="Unit of time; hours unless the data says otherwise.")
