"""`prognostics optimize POLICY`: one maintenance decision."""

import typer

from prognostics.cli.optimize import from_failures, from_own_records


def register(app: typer.Typer) -> None:
    optimize = typer.Typer(
        no_args_is_help=True,
        help="One maintenance decision, from numbers, a posterior or records, and how sure it is.",
    )
    for command in (
        from_failures.overhaul,
        from_failures.imperfect_pm,
        from_own_records.inspection,
        from_own_records.redundancy,
        from_own_records.replacement_level,
        from_failures.depot_lcc,
    ):
        optimize.command()(command)
    app.add_typer(optimize, name="optimize", rich_help_panel="One-off analyses")
