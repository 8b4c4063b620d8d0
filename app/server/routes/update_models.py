"""The body of an update, and its answer."""

from typing import Annotated, Any

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, PlainValidator, WithJsonSchema

from milepost.app.server.routes.models import Names, checked_column

_STREETS_SCHEMA = {"type": "array", "items": {"anyOf": [{"type": "integer"}, {"type": "string"}]}}
_WEIGHTS_SCHEMA = {"type": "array", "items": {"anyOf": [{"type": "number", "minimum": 0}, {"type": "null"}]}}


def _weights(value: Any) -> Any:
    given = checked_column(value, "float64", {int, float, type(None)}, "a weight is a number, or null for closed")
    if type(given) is not list:
        return given
    column = np.array(given, object)
    return np.where(np.equal(column, np.array(None)), np.inf, column).astype(np.float64)


def _streets(value: Any) -> Any:
    return checked_column(value, "int64", {int, str}, 'a street is the id of a way, or a point as text: "7.42,43.73"')


Streets = Annotated[Any, PlainValidator(_streets), WithJsonSchema(_STREETS_SCHEMA)]


class UpdateRequest(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True)

    sources: Names = Field((), description="Required, as are `targets` and `weights`, unless streets are named.")
    targets: Names = ()
    weights: Annotated[Any, PlainValidator(_weights), WithJsonSchema(_WEIGHTS_SCHEMA)] = ()
    close: Streets = Field((), description="For a street file: the ids of ways, or points on streets as `lon,lat`.")
    reopen: Streets = Field((), description="As `close`. These streets get their last speeds back.")
    directed: bool | None = Field(None, description="Whether a row changes one direction. By default, as the oracle.")
    add: bool = Field(False, description="Add the edges and vertices that the graph lacks.")
    skip_unknown: bool = Field(False, description="Count and skip the rows that name no edge.")
    max_size: int | str | None = Field(None, description="The largest file, such as 200MB. By default the build's.")


class Updated(BaseModel):
    fingerprint: str = Field(description="Of the new version, which is saved and which every worker serves.")
    previous: str = Field(description="The fingerprint of the version that was changed.")
    rows: int
    changed: int = Field(description="Edges whose weight is no longer what it was.")
    added: int
    skipped: int
    closed: int = Field(description="All edges that are closed now.")
    rebuilt: bool = Field(description="Whether the oracle had to be built again.")
    notes: list[str]
