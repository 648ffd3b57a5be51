"""`prognostics optimize POLICY`: one maintenance decision, with a command for each policy."""

import warnings
from collections.abc import Callable, Mapping, MutableMapping
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

from prognostics._util.options import Option
from prognostics.cli.console import out, print_json, print_notices
from prognostics.cli.flags import Flags, JsonFlag, LogOptions, with_flags
from prognostics.cli.short_help import ShortHelp
from prognostics.cli.waiting import showing_progress
from prognostics.errors import InputError, PrognosticsWarning
from prognostics.records.options import ReadOptions

Plot = Annotated[
    Path | None, typer.Option(help="Draw the cost curve to a .png, .svg or .pdf.", metavar="FILE")
]
Save = Annotated[
    Path | None, typer.Option(help="Save the posterior fitted to --records.", metavar="FILE")
]
_OWN_LAYOUT = Annotated[ReadOptions, "columns", "sheet", "decimal", "encoding"]


class Policies(TyperGroup):
    """Makes its commands when they are first wanted, since the policies load NumPy."""

    def __init__(self, **settings: Any) -> None:  # noqa: ANN401
        super().__init__(**settings)
        del self.commands

    @cached_property
    def commands(self) -> MutableMapping[str, Any]:  # type: ignore[override]
        from prognostics.maintenance.catalogue import POLICIES, options_of_policy

        policies = typer.Typer(add_completion=False)
        for name, policy in POLICIES.items():
            reading = _OWN_LAYOUT if policy.listing.records else LogOptions
            options = options_of_policy(policy)
            if reading is LogOptions:  # which have a usage, and it serves the policy too
                options.pop("usage", None)
            command = _command(name, options, reading)
            policies.command(name, cls=ShortHelp, help=policy.listing.summary)(command)
        policies.command("spares")(_spares_command())
        return typer.main.get_group(policies).commands


def _command(name: str, options: Mapping[str, Option], how_to_read: object) -> Callable[..., None]:
    @with_flags
    def command(
        table: Annotated[dict, Flags(list(options.values()))],
        reading: how_to_read,  # type: ignore[valid-type]
        save: Save = None,
        plot: Plot = None,
        as_json: JsonFlag = False,
    ) -> None:
        from prognostics.analysis.policy_job import PolicyJob

        _check_outputs(plot, save, inputs=[table.get("records"), table.get("posterior")])
        if "candidates" in table:
            table["candidates"] = [_part(text) for text in table["candidates"]]
        if table.get("discount_rate") and how_to_read is LogOptions and name != "depot-lcc":
            table["usage"] = _usage(reading)
        job = PolicyJob.of({"name": name, **table})
        with showing_progress("Optimizing"):
            decision = job.solve(keep=save, reading=reading)
        if as_json:
            print_json(decision.to_dict())
        else:
            out.print(*replace(decision, notices=()).sentences(), sep="\n")
        print_notices(decision.notices)
        if plot:
            from prognostics.maintenance.optimizing.cost_curve import save_cost_curve

            save_cost_curve(decision, plot)
        if not decision.trusted:
            raise typer.Exit(3)

    return command


def _spares_command() -> Callable[..., None]:
    from prognostics.depot.spares import Spares

    @with_flags
    def spares(
        policy: Spares,
        rate: Annotated[float | None, typer.Option(help="The fleet's steady demand.")] = None,
        posterior: Annotated[
            Path | None, typer.Option(help="Or a posterior saved earlier.", metavar="FILE")
        ] = None,
        for_group: Annotated[str | None, typer.Option(help="One of its groups.")] = None,
        as_json: JsonFlag = False,
    ) -> None:
        """The stock that meets a share of demands from the shelf, with no planned replacement."""
        fit = None
        if posterior:
            from prognostics.failures.fit import Fit

            fit = Fit.load(posterior, for_group)
        with (
            showing_progress("Optimizing"),
            warnings.catch_warnings(action="ignore", category=PrognosticsWarning),
        ):
            stock = policy.optimize(fit, rate=rate)
        if as_json:
            print_json({"policy": "spares", "advice": stock.sentences()[0], **stock.to_dict()})
        else:
            out.print(str(stock))
        if fit:
            from prognostics.life.limit import Limit
            from prognostics.validation.assessment import assess

            print_notices([*fit.notices, *assess(fit, Limit(), None).notices])
            if not fit.diagnostics.ok:
                raise typer.Exit(3)

    return spares


def _usage(reading: ReadOptions) -> float | None:
    from prognostics._util.discounting import USAGE_OF

    return reading.usage or USAGE_OF.get((reading.age_unit or "").lower())


def _part(text: str) -> dict[str, float]:
    try:
        values = [float(value) for value in text.split(",")]
    except ValueError:
        values = []
    if not 2 <= len(values) <= 4:
        raise InputError(
            f"--candidate takes RATE,EXPONENT[,COUNT[,COST]], such as 0.1,0.5,2, not '{text}'."
        )
    return dict(zip(("base_rate", "load_exponent", "count", "cost"), values, strict=False))


def _check_outputs(plot: Path | None, save: Path | None, inputs: list[Path | None]) -> None:
    """Find fault with the outputs before a fit, not after it."""
    if plot and plot.suffix.lower() not in (".png", ".svg", ".pdf"):
        raise InputError(f"--plot {plot}: end the name in .png, .svg or .pdf.")
    if save and save.suffix.lower() != ".nc":
        raise InputError(f"--save {save}: end the name in .nc.")
    for path in filter(None, [plot, save]):
        if not path.parent.is_dir():
            raise InputError(f"Cannot write {path}: there is no folder {path.parent}.")
        if path.resolve() in [source.resolve() for source in inputs if source]:
            raise InputError(f"{path} is also the input. Choose another name.")
