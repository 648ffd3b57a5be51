"""One value that describes a job. Its parts are a pipeline file's tables, and groups of flags.

Nothing here loads NumPy, so that `--help` and an update with nothing to do are quick. `Job.of`
checks the values.
"""

from dataclasses import dataclass, field
from typing import Annotated, ClassVar

from prognostics._util.options import Help, NumberOrNever
from prognostics.records.options import ReadOptions

_DEPOT = "Depot limit and stopping rule"


@dataclass(frozen=True)
class ModelSettings:
    panel: ClassVar = "Model"

    family: Annotated[
        str, Help("auto (a blend), hpp, plp, mplp, splp or sllp.", flag="--model")
    ] = "auto"
    pooling: Annotated[
        str,
        Help(
            "auto, complete (one process), partial (units differ in rate), drifting (and their "
            "rates change) or none (each alone)."
        ),
    ] = "auto"
    seed: Annotated[int, Help("The same seed and input give the same output.")] = 0
    draws: Annotated[int, Help("Draws for each of four chains.")] = 1000
    reference_age: Annotated[
        float | None, Help("The age at which priors are stated; by default the oldest.")
    ] = None
    priors: Annotated[
        dict[str, float | list[float]],
        Help("A 90% range in place of Jeffreys' prior: beta=1:3.", "NAME=LOW:HIGH", "--prior"),
    ] = field(default_factory=dict)
    repair_effect: Annotated[
        str | None,
        Help(
            "auto, minimal, kijima1 (a repair or PM takes a share off the last gap), kijima2 (off "
            "the whole age) or renewal (a failure is mended with a new part). By default auto if "
            "the model is, and otherwise minimal."
        ),
    ] = None
    pm_interval: Annotated[
        float | str | None,
        Help(
            "The age between PMs in forecasts; by default as in the records.",
            "AGE|never",
            written=NumberOrNever,
        ),
    ] = None
    calendar: Annotated[
        str | None,
        Help(
            "auto (a level, a season and shocks on the whole fleet) or none. By default auto if "
            "the model is."
        ),
    ] = None
    distribution: Annotated[
        str | None, Help("Of a part's life: auto (a blend), weibull, lognormal or exponential.")
    ] = None


@dataclass(frozen=True)
class SignalSettings:
    panel: ClassVar = "Signal"

    limit: Annotated[
        float | None, Help("A unit is due when its signal reaches this level; or else at failure.")
    ] = None
    path: Annotated[str, Help("auto, linear, exponential, power or boxcox.")] = "auto"
    direction: Annotated[
        str, Help("auto, rising (to an upper limit) or falling (to a lower one).")
    ] = "auto"
    method: Annotated[
        str,
        Help(
            "path (extend each unit's curve), fleet (learn from the finished paths) or auto "
            "(validate both, and weigh them)."
        ),
    ] = "auto"


@dataclass(frozen=True)
class LimitSettings:
    panel: ClassVar = _DEPOT

    min_mtbf: Annotated[float | None, Help("A unit is due when its MTBF falls to this.")] = None
    repair_cost: Annotated[
        float | None, Help("The cost of one failure. A log's own costs may stand in.")
    ] = None
    overhaul_cost: Annotated[
        float | None,
        Help(
            "The cost of one overhaul, or planned replacement: a unit is due at its cheapest age."
        ),
    ] = None
    downtime_cost: Annotated[
        float | None, Help("The cost of an hour out of service, by the downtimes on record.")
    ] = None
    discount_rate: Annotated[
        float | None, Help("For a limit from costs: a year's, net of inflation, such as 0.08.")
    ] = None


@dataclass(frozen=True)
class StoppingSettings:
    panel: ClassVar = _DEPOT

    reliability: Annotated[
        float, Help("Commit a unit when its chance of lasting the lookahead is below this.")
    ] = 0.9
    lookahead: Annotated[
        float | None,
        Help("The notice the depot needs, in age; by default a tenth of the oldest age."),
    ] = None
    horizon: Annotated[
        float | None, Help("The span of the failure counts and savings; by default the lookahead.")
    ] = None


@dataclass(frozen=True)
class DepotSettings:
    panel: ClassVar = _DEPOT

    bays: Annotated[int, Help("How many units the depot holds at once.")]
    visit_length: Annotated[float, Help("With --bays: days in the depot, or age if undated.")]
    working_days: Annotated[
        str | None, Help("The days on which the depot works, and which a visit counts.", "MON-FRI")
    ] = None
    closed: Annotated[
        tuple[str, ...], Help("A day on which it is closed, or the first and last.", "DATE[:DATE]")
    ] = ()
    group_visit_lengths: Annotated[
        dict[str, float],
        Help("A group's own visit length.", "GROUP=LENGTH", "--group-visit-length"),
    ] = field(default_factory=dict)


@dataclass(frozen=True)
class OutlookSettings:
    panel: ClassVar = "Outlook"

    step: Annotated[
        float | str | None,
        Help(
            "The periods of outlook.csv; by default months, or the horizon if undated.",
            "month|quarter|year|SPAN",
            "--outlook-step",
            written=str,
        ),
    ] = None
    steps: Annotated[
        int | None, Help("How many; by default a year of them, or 4 spans.", flag="--outlook-steps")
    ] = None
    current_interval: Annotated[
        float | str | None,
        Help(
            "The age at which units are overhauled today, to compare the plan with.",
            "AGE|never",
            written=NumberOrNever,
        ),
    ] = None
    failure_cost: Annotated[
        float | None, Help("With no limit from costs: a failure's cost; by default as on record.")
    ] = None
    visit_cost: Annotated[
        float | None, Help("With no limit from costs: a visit's cost; by default as on record.")
    ] = None
    lead_time: Annotated[
        float | None, Help("For spares.csv: from order to delivery, in days, or in age if undated.")
    ] = None
    fill_rate: Annotated[float, Help("The share of failures to meet from the shelf.")] = 0.95
    price: Annotated[float | None, Help("The price of a spare.")] = None


@dataclass(frozen=True)
class PlanSettings:
    panel: ClassVar = "Budget and usage"

    budget: Annotated[
        float | None, Help("For worklist.csv: the sum to spend on renewing units now.")
    ] = None
    renewal: Annotated[
        str, Help("With --budget: overhaul (a unit keeps its effect) or replace (it does not).")
    ] = "overhaul"
    usage_factor: Annotated[float, Help("Usage from today on, over what it was.")] = 1.0


@dataclass(frozen=True)
class Settings:
    """With ``signal`` the job is on sensor readings, and otherwise on a failure log."""

    input: ReadOptions = field(default_factory=ReadOptions)
    model: ModelSettings = ModelSettings()
    signal: SignalSettings | None = None
    limit: LimitSettings = LimitSettings()
    stopping: StoppingSettings = StoppingSettings()
    depot: DepotSettings | None = None
    outlook: OutlookSettings = OutlookSettings()
    policy: list[dict[str, object]] = field(default_factory=list)
    plan: PlanSettings = PlanSettings()
