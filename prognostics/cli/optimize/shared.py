"""The options that the policies share, and the one path from options to a printed decision."""

import re
from collections.abc import Iterable
from pathlib import Path
from typing import Annotated, Any

import typer

from prognostics.cli.console import err, out, print_json, showing_progress
from prognostics.errors import InputError


def _in_panel(panel: str) -> Any:
    def option(text: str, *names: str, **settings: Any) -> Any:
        return typer.Option(*names, help=text, rich_help_panel=panel, **settings)

    return option


cost = _in_panel("Costs")
plan = _in_panel("What is settled")
numbers = _in_panel("The model, as numbers")
data = _in_panel("The model, from data")
read = _in_panel("Reading records")
today = _in_panel("Today's practice, to compare with")

Posterior = Annotated[Path | None, data("A posterior saved earlier.", metavar="FILE")]
Save = Annotated[Path | None, data("Save the posterior fitted to --records.", metavar="FILE")]
Plot = Annotated[
    Path | None, typer.Option(help="Draw the cost curve to a .png, .svg or .pdf.", metavar="FILE")
]
CurrentInterval = Annotated[str | None, today("Today's interval, or never.", metavar="NUMBER")]


def answer(name: str, arguments: dict[str, Any], reading: dict[str, Any]) -> None:
    """Solve and print a policy, given a command's arguments under their own names."""
    from prognostics.analysis.policy_job import KINDS, check_policy, solve_policy

    options = KINDS[name].options
    plot, save = arguments["plot"], arguments["save"]
    _check_outputs(plot, save, inputs=[arguments["records"], arguments["posterior"]])
    try:
        table = {key: value for key, value in arguments.items() if key in options}
        request = check_policy({"name": name, **table})
        if request.records:
            with showing_progress():
                decision = solve_policy(request, keep=save, reading=reading)
        else:
            decision = solve_policy(request, keep=save)
    except InputError as error:
        raise InputError(_with_flags(str(error), options)) from None

    if arguments["json"]:
        print_json(decision.to_dict())
    else:
        out.print("\n".join(line for line in decision.sentences() if line not in decision.notes))
    for note in decision.notes:
        err.print(f"Note: {_with_flags(note, options)}")
    if plot:
        from prognostics.maintenance.optimizing.cost_curve import save_cost_curve

        save_cost_curve(decision, plot)
    if not decision.trusted:
        raise typer.Exit(3)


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


def _with_flags(message: str, options: Iterable[str]) -> str:
    """A message from the library, with options named as they are typed."""

    def flagged(found: re.Match[str]) -> str:
        name = found[0]
        sentence = message[: found.start()].rpartition(". ")[2]
        plain_word = re.search(r"\b(a|the|no|own|of) $", sentence) or "which" in sentence
        asked_for = sentence.startswith("Give ") and not plain_word
        refused = not sentence and message[found.end() :].startswith((" must be ", " needs "))
        return f"--{name.replace('_', '-')}" if "_" in name or asked_for or refused else name

    return re.sub(rf"(?<![^ ])({'|'.join(options)})(?=[.,:]?( |$))", flagged, message)
