"""The largest input that is read. Anything beyond is refused before it can exhaust memory."""

from prognostics.errors import InputError

FILE_BYTES = 4 * 10**9
ROWS = 20_000_000
COLUMNS = 2_000
CELL_LENGTH = 100_000
SHEET_CELLS = 200_000_000


def check_size(name: str, size: int) -> None:
    if size > FILE_BYTES:
        raise InputError(
            f"{name} holds {size / 1e9:,.1f} GB, and the limit is {FILE_BYTES / 1e9:g} GB. "
            "Export fewer columns, or one fleet at a time."
        )


def check_rows(name: str, rows: int) -> None:
    if rows > ROWS:
        raise InputError(
            f"{name} has {rows:,} rows, and the limit is {ROWS:,}. Export one fleet at a time."
        )


def check_columns(name: str, columns: int) -> None:
    if columns > COLUMNS:
        raise InputError(
            f"{name} has {columns:,} columns, and the limit is {COLUMNS:,}. "
            "Records need a row for each event."
        )


def cell_too_long(name: str, line: int) -> InputError:
    return InputError(
        f"{name}, line {line}: a cell is longer than the limit of {CELL_LENGTH:,} characters. "
        "Look there for a quote that is never closed."
    )
