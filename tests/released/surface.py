"""What scripts can rely on, as plain values: names, arguments, flags, keys and columns.

``python -m tests.released.surface`` prints the present surface. Each ``surface_COMMIT.json`` is
what that gave at a release, and is never written again.
"""

import inspect
import json
import sqlite3
import tempfile
from contextlib import closing, redirect_stdout
from io import StringIO
from pathlib import Path

import pandas as pd
import typer

import prognostics as pg
from prognostics.cli.app import app, main

DATA = Path(__file__).parents[2] / "data"
NAMESPACES = {"pg": pg, "pg.checks": pg.checks, "pg.plots": pg.plots, "pg.policies": pg.policies}
_MADE_BY_US = ("Checks", "Decision", "Fit", "InputError")
_OF_RECORDS = "units covariates notes account age_unit to_dates extended"
_OF_FITS = (
    "records model diagnostics method reason warnings comparison idata summary residual_life "
    "update save"
)
MEMBERS = {
    "log": f"{_OF_RECORDS} events resolution group split until",
    "readings": f"{_OF_RECORDS} values overhauls",
    "account": "rows used merged ignored rejected reasons to_dict",
    "fit": f"{_OF_FITS} pooling process",
    "signal_fit": f"{_OF_FITS} plot",
    "policy_fit": "policy draws stats diagnostics notes settings fingerprint idata summary save "
    "load",
    "diagnostics": "ok max_rhat min_ess divergences retried problems to_dict",
    "process": "rate expected_failures parameters k long_run_rate age_at limit_age economic_age "
    "scaled from_parameters",
    "life": "units times draws cdf quantile of",
    "policy": "optimize cost",
    "decision": "policy advice choice interval cost cost_rate cost_q05 cost_q95 draws own_optima "
    "near_best never_cost value_of_information curve current current_cost details notes trusted "
    "probability_never saving_vs_never saving_vs_current plot to_dict sentences",
    "group": "reliability mean_life",
    "depot": "bays visit_length plan plan_groups",
    "depot_plan": "schedule schedules bays visit_length in_days visits moved_earlier moved_later "
    "commitments_moved overdue_waiting longest_delay extra_cost extra_time_past_limit "
    "extra_units_past_limit to_dict sentences",
    "checks": "ok verdict warnings findings table to_dict",
    "backtest": "forecasts skipped scores fits to_dict",
}
_ADDED_BY_8030F39 = {
    "log": "windows costs retired held_back",
    "readings": "sensors conditions failures retired held_back",
    "fit": "repair_effect blend with_pm_interval to_arviz load",
    "signal_fit": "forecast_method validation sensors to_arviz load",
    "policy_fit": "update",
    "validation": "ok weights table",
    "counts": "draws total summary",
    "outlook": "table cumulative total visits value warnings",
    "value": "plan_cost_rate fixed_interval saving_vs_fixed saving_vs_current",
    "depot_plan": "held_over_closures",
    "backtest": "totals",
    "life_backtest": MEMBERS["backtest"],
}
PIPELINE = f"""
inbox = "{DATA}"
pattern = "simulated_fleet.csv"
settle = 0
model = {{ family = "plp" }}
limit = {{ min_mtbf = 120 }}
depot = {{ bays = 2, visit_length = 10 }}
policy = [{{ name = "overhaul", repair_cost = 1, overhaul_cost = 15 }}]
"""


def arguments(function):
    """Each argument with its place, if it has one, and its default."""
    return [
        f"{each.kind.name.lower()} {each.name}"
        + (f" at {place}" if each.kind <= each.POSITIONAL_OR_KEYWORD else "")
        + ("" if each.default is each.empty else f" = {each.default!r}")
        for place, each in enumerate(inspect.signature(function).parameters.values())
    ]


def names():
    found = {
        f"{s}.{n}": getattr(space, n) for s, space in NAMESPACES.items() for n in space.__all__
    }
    return {
        name: []
        if name.rpartition(".")[2] in _MADE_BY_US or name.endswith("Warning")
        else arguments(each)
        for name, each in found.items()
        if name not in NAMESPACES
    }


def flags(command=None, path="prognostics"):
    command = command or typer.main.get_command(app)
    found = {
        path: [
            f"{' '.join(each.opts)}: takes {_values_of(each)}{' ...' * each.multiple} "
            + ("required" if each.required else f"= {_plain(each.default)}")
            for each in command.params
        ]
    }
    for name, each in getattr(command, "commands", {}).items():
        found |= flags(each, f"{path} {name}")
    return found


def results():
    log, readings = pg.read_log(DATA / "simulated_fleet.csv"), DATA / "signals" / "cracks.csv"
    fit, policy = pg.fit(log, "plp"), pg.policies.Overhaul(repair_cost=1, overhaul_cost=15)
    signal_fit, depot = (
        pg.fit_signal(readings, limit=40),
        pg.policies.Depot(bays=1, visit_length=50),
    )
    objects = {
        "log": log,
        "readings": signal_fit.records,
        "account": log.account,
        "fit": fit,
        "signal_fit": signal_fit,
        "policy_fit": pg.policies.fit_records("redundancy", DATA / "policies/load_sharing.csv"),
        "diagnostics": fit.diagnostics,
        "process": fit.process(),
        "life": fit.residual_life(),
        "policy": policy,
        "decision": policy.optimize(fit),
        "group": pg.policies.LoadSharingGroup([pg.policies.Part(0.1, 0.5)]),
        "depot": depot,
        "depot_plan": depot.plan(pg.schedule(fit, min_mtbf=120), fit),
        "checks": pg.checks.check(fit),
        "backtest": pg.backtest(log, "plp", cutoffs=1),
        "life_backtest": pg.backtest(signal_fit.records, limit=40, cutoffs=1),
        "validation": signal_fit.validation,
        "counts": pg.forecast(fit, 100),
        "outlook": (outlook := pg.outlook(fit, pg.schedule(fit, repair_cost=1, overhaul_cost=15))),
        "value": outlook.value,
    }
    members = {
        f"{owner}.{member}": getattr(objects[owner], member)
        for listed in (MEMBERS, _ADDED_BY_8030F39)
        for owner in listed
        for member in listed[owner].split()
    }
    members |= {
        "fit.summary()": fit.summary(),
        "counts.summary()": objects["counts"].summary(),
        "checks.table()": objects["checks"].table(),
        "mean_cumulative_function()": pg.checks.mean_cumulative_function(log),
        "trend_tests()": pg.checks.trend_tests(log),
    }
    found = {name: arguments(each) if callable(each) else [] for name, each in members.items()}
    tables = {n: each for n, each in members.items() if isinstance(each, pd.DataFrame)}
    del tables["life.draws"], tables["counts.draws"]
    found |= {name: list(each.columns) for name, each in tables.items()}
    return found | {
        "fit.idata.posterior": list(fit.idata.posterior.data_vars),
        "fit.idata.sample_stats": list(fit.idata.sample_stats.data_vars),
        "signal_fit.idata.posterior": list(signal_fit.idata.posterior.data_vars),
        "build_model()": [each.name for each in pg.build_model(log, "mplp").free_RVs],
    }


def outputs(folder):
    fleet, cracks = DATA / "simulated_fleet.csv", DATA / "signals" / "cracks.csv"
    (pipeline := folder / "fleet.toml").write_text(PIPELINE)
    commands = {
        "run": [fleet, "--model=plp", "--min-mtbf=120", "--bays=1", "--visit-length=50"],
        "signal": [cracks, "--limit=40"],
        "backtest": [fleet, "--model=plp", "--cutoffs=1"],
    }
    found = {
        f"{name} --json": _printed(name, *words, "--out", folder / name)
        for name, words in commands.items()
    }
    prices = "--repair-cost=1", "--overhaul-cost=15"
    found["run of a blend --json"] = _printed("run", fleet, *prices, "--out", folder / "blend")
    found["inspect --json"] = _printed("inspect", fleet)
    found["optimize --json"] = _printed("optimize", "overhaul", "--shape=2", "--scale=300", *prices)
    found["update --json"] = _printed("update", pipeline)
    found["history --json"] = _printed("history", pipeline)
    found["history UNIT --json"] = _printed("history", pipeline, "U37")
    for path in sorted(folder.glob("*/*")):
        name = path.relative_to(folder).as_posix()
        found[name] = list(pd.read_csv(path)) if path.suffix == ".csv" else []
    with closing(sqlite3.connect(folder / "fleet.db")) as store:
        (settings,) = store.execute("SELECT configuration FROM runs").fetchone()
    return found | {"pipeline file": sorted(_keys(json.loads(settings)))}


def surface(folder):
    return names() | flags() | results() | outputs(folder)


def _printed(*words):
    with redirect_stdout(StringIO()) as printed:
        try:
            main([*map(str, words), "--json"])
        except SystemExit as stopped:
            if stopped.code:
                raise
    return sorted(_keys(json.loads(printed.getvalue())))


def _keys(value):
    if isinstance(value, list):
        return {key for item in value for key in _keys(item)}
    if not isinstance(value, dict):
        return set()
    return set(value) | {f"{name}.{key}" for name, item in value.items() for key in _keys(item)}


def _values_of(parameter):
    return 0 if getattr(parameter, "is_flag", False) else parameter.nargs


def _plain(default):
    return float(default) if type(default) is int else default


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        print(json.dumps(surface(Path(scratch)), indent=1))
