"""Refusing a fit that the store could not hold, before an hour goes on sampling it."""

import sqlite3
from collections.abc import Mapping

from prognostics.errors import InputError
from prognostics.failures.model import FleetModel
from prognostics.failures.specification import Request
from prognostics.records.fleet import FleetRecords
from prognostics.sampling.nuts import CHAINS
from prognostics.store.database import Store

# In bytes. Beside its coordinates, a draw has a log density, a place in the reweighting and a
# code for its sampler.
_NUMBER, _OF_A_DRAW, _OF_NUTS = 8, 17, 25
_OF_A_UNIT = 2_950  # its arrays' headers, and its share of the summary, records and schedule


def require_room(store: Store, request: object, parts: Mapping[str, FleetRecords]) -> None:
    """Only a fit of each unit alone grows with the fleet, and a group's fit is one row."""
    if not isinstance(request, Request) or request.pooling != "none":
        return
    limit = store.connection.getlimit(sqlite3.SQLITE_LIMIT_LENGTH)
    each = _bytes_of_a_unit(request)
    for group, records in parts.items():
        if (units := len(records.units)) * each > limit:
            raise InputError(
                f"With no pooling, the {units:,} units{f' of {group}' if group else ''} need about "
                f"{units * each / 1e6:,.0f} MB of draws, and SQLite holds {limit / 1e6:,.0f} MB to "
                f"a fit: {limit // each:,} units at {request.draws:,} draws. Use partial pooling, "
                "fewer draws or smaller groups. The records are stored, and nothing was fitted."
            )


def _bytes_of_a_unit(request: Request) -> int:
    """Once reweighted. What is left to the records is taken to be plp under minimal repair."""
    family = "plp" if request.model == "auto" else request.model
    model = FleetModel(family, request.pooling, 1.0, repair_effect=request.repairs)
    statistics = 0 if model.process.slow_under_nuts else _OF_NUTS
    draw = _NUMBER * len(model.parameters()) + _OF_A_DRAW + statistics
    return CHAINS * request.draws * draw + _OF_A_UNIT
