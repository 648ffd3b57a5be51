"""For commands with many options: a short `--help` with an example, and `--help-all`."""

from copy import copy
from typing import Any, NamedTuple

import typer
from typer.core import TyperArgument, TyperCommand, TyperOption

_ALL = "--help-all"


class Basics(NamedTuple):
    """The flags that most people need, in the order to show them, and a call's arguments."""

    flags: str
    example: str


BASICS = {
    "inspect": Basics(
        "--event --column --unit-table --file-event --only --drop --as-of --usage --group --all",
        "orders.csv --event CM=failure --unit-table units.csv",
    ),
    "run": Basics(
        "--out --min-mtbf --overhaul-cost --repair-cost --lookahead --budget --event --column "
        "--unit-table --usage --as-of --group --model",
        "orders.csv --min-mtbf 120 --out reports",
    ),
    "plan": Basics(
        "--out --min-mtbf --overhaul-cost --repair-cost --lookahead --budget --horizon "
        "--usage-factor --bays --visit-length --lead-time",
        "reports/posterior.nc --min-mtbf 150 --out what-if",
    ),
    "life": Basics(
        "--out --repair-cost --overhaul-cost --lead-time --fill-rate --horizon --distribution "
        "--event --column --age-unit --group",
        "bearings.csv --lead-time 500 --out reports",
    ),
    "signal": Basics(
        "--out --limit --repair-cost --overhaul-cost --reliability --lookahead --signal "
        "--condition --column --age-unit --usage",
        "cracks.csv --limit 40 --out reports",
    ),
    "backtest": Basics(
        "--out --cutoffs --cutoff --horizon --model --limit --event --column --unit-table --usage",
        "orders.csv --cutoffs 2 --out backtest",
    ),
    "simulate": Basics(
        "--units --age --beta --theta --cv --model --overhaul-every --usage --as-of --out --seed",
        "--units 40 --age 3000 --beta 2 --theta 900",
    ),
    "overhaul": Basics(
        "--repair-cost --overhaul-cost --records --posterior --shape --scale --current-interval "
        "--discount-rate --plot",
        "--records orders.csv --repair-cost 1 --overhaul-cost 25",
    ),
    "age-replacement": Basics(
        "--failure-cost --planned-cost --records --layout --posterior --shape --scale "
        "--current-interval --discount-rate --plot",
        "--shape 3 --scale 9000 --failure-cost 5 --planned-cost 1",
    ),
    "imperfect-pm": Basics(
        "--repair-cost --pm-cost --replacement-cost --records --posterior --repair-effect "
        "--ineffective-prob --max-life --current-interval --plot",
        "--records orders.csv --repair-cost 3 --pm-cost 1 --replacement-cost 10",
    ),
    "depot-lcc": Basics(
        "--life-years --annual-hours --mtbf --target-mtbf --records --repair-materials "
        "--depot-materials --repair-hours --depot-hours --wage --plot",
        "--life-years 20 --annual-hours 2000 --mtbf 300 --target-mtbf 600 "
        "--repair-materials 900 --depot-materials 15000",
    ),
}


class ShortHelp(TyperCommand):
    """If the command is in `BASICS`, its `--help` shows only those. Parsing is unchanged."""

    def __init__(self, name: str, **settings: Any) -> None:  # noqa: ANN401
        super().__init__(name, **settings)
        self.basics = BASICS.get(name)
        if self.basics:
            self.params += _help_all().params

    # Typer keeps the types of Click's context and formatter private.
    def format_help(self, ctx: Any, formatter: Any) -> None:  # noqa: ANN401
        if self.basics and not ctx.meta.get(_ALL):
            TyperCommand.format_help(self._short(self.basics, ctx.command_path), ctx, formatter)
        else:
            super().format_help(ctx, formatter)

    def _short(self, basics: Basics, path: str) -> TyperCommand:
        arguments = [each for each in self.params if isinstance(each, TyperArgument)]
        options = {each.opts[0]: each for each in self.params if isinstance(each, TyperOption)}
        shown = [copy(options[flag]) for flag in (*basics.flags.split(), _ALL)]
        for each in shown:
            each.rich_help_panel = None
        short = copy(self)
        short.params = [*arguments, *shown]
        short.epilog = (
            f"Example: {path} {basics.example}\n\n"
            f"For the other {len(options) - len(shown)} options: {path} {_ALL}"
        )
        return short


def _print_all(context: typer.Context, asked: bool) -> None:
    if asked:
        context.meta[_ALL] = True
        typer.echo(context.get_help())
        raise typer.Exit


def _help_all() -> Any:  # noqa: ANN401
    """A command with that one option, since Typer builds options only from a signature."""
    holder = typer.Typer(add_completion=False)
    flag = typer.Option(
        False,
        _ALL,
        callback=_print_all,
        is_eager=True,
        expose_value=False,
        help="Show all options.",
    )

    @holder.command()
    def command(asked: bool = flag) -> None: ...

    return typer.main.get_command(holder)
