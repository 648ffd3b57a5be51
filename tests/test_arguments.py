"""Every public number may be of a NumPy type, and anything but a number is refused by name."""

import re
from datetime import date
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import numpy as np
import pandas as pd
import pytest

import prognostics as pg
from prognostics._util.formatting import to_json
from prognostics._util.options import options_of
from prognostics.analysis.planning import Planning
from prognostics.records.options import ReadOptions
from tests.conftest import ROOT
from tests.validation.quick_fit import quick_signal_fit, wear

P = pg.policies
TABLE = pg.simulate(units=5, age=1000, beta=2, theta=300, cv=0.3, seed=1)
GROUPS = ROOT / "data" / "policies" / "load_sharing.csv"
POWER_LAW = {"shape": 3, "scale": 10}


def saved(fit, folder):
    fit.save(folder / "fit.nc")
    return pg.load_fit(folder / "fit.nc").summary()


def decided(policy, current=None, **model):
    """The call that makes a policy of its arguments, and solves it."""
    return lambda on, **terms: policy(**terms).optimize(current=current, **model).to_dict()


CALLS = {
    "simulate": (
        lambda on, **given: pg.simulate(as_of="2025-01-01", **given),
        {"units": 100, "age": 100, "cv": 1, "late_entry": 0, "overhaul_every": 60, "usage": 2}
        | {"seed": 3, "beta": 2, "theta": 30},
    ),
    "read_log": (lambda on, **given: pg.read_log(TABLE, **given).units, {"usage": 8}),
    "fit": (
        lambda on, beta, **given: saved(
            pg.fit(TABLE, "plp", priors={"beta": beta}, **given), on.to
        ),
        {"seed": 100, "draws": 120, "reference_age": 100, "beta": 2},
    ),
    "fit_signal": (
        lambda on, **given: saved(pg.fit_signal(wear(), "linear", **given), on.to),
        {"seed": 100, "draws": 100, "limit": 10},
    ),
    "fit_records": (
        lambda on, **given: saved(P.fit_records("redundancy", GROUPS, **given), on.to),
        {"seed": 100},
    ),
    "schedule": (
        lambda on, **given: [(plan := pg.schedule(on.fit, **given)).to_csv(), plan.attrs],
        {"min_mtbf": 100, "lookahead": 100, "horizon": 120, "reliability": 0.75},
    ),
    "residual_life": (
        lambda on, **given: on.fit.residual_life(**given).draws,
        {"repair_cost": 2, "overhaul_cost": 100},
    ),
    "signal_life": (lambda on, **given: on.signal.residual_life(**given).draws, {"limit": 10}),
    "limit_age": (lambda on, **given: on.fit.process().limit_age(**given), {"min_mtbf": 100}),
    "check": (
        lambda on, **given: pg.checks.check(on.fit, **given).to_dict(),
        {"min_mtbf": 100, "lookahead": 100},
    ),
    "mcf": (
        lambda on, **given: pg.checks.mean_cumulative_function(TABLE, **given),
        {"confidence": 0.75},
    ),
    "backtest": (
        lambda on, cutoffs, **given: pg.backtest(TABLE, "plp", cutoffs=cutoffs, **given).forecasts,
        {"cutoffs": 1, "horizon": 100, "seed": 100, "workers": 1},
    ),
    "depot": (
        lambda on, **given: (
            P.Depot(**given).plan(pg.schedule(on.fit, min_mtbf=90), on.fit).to_dict()
        ),
        {"bays": 1, "visit_length": 100},
    ),
    "overhaul": (decided(P.Overhaul, **POWER_LAW), {"repair_cost": 1, "overhaul_cost": 100}),
    "current": (
        lambda on, current: decided(P.Overhaul, current, **POWER_LAW)(
            on, repair_cost=1, overhaul_cost=9
        ),
        {"current": 100},
    ),
    "imperfect_pm": (
        decided(lambda **terms: P.ImperfectPM(ineffective_prob=0.3, **terms), **POWER_LAW),
        {"repair_cost": 1, "pm_cost": 2, "replacement_cost": 100, "periods": 100, "max_life": 120},
    ),
    "depot_lcc": (
        decided(P.DepotLCC, mtbf=10, target_mtbf=20),
        {"life_years": 20, "annual_hours": 100, "repair_hours": 100, "wage": 100},
    ),
    "inspection": (
        decided(P.Inspection, defect_rate=2, delay_shape=1, delay_scale=0.1),
        {"inspection_cost": 1, "failure_cost": 100, "loss_rate": 100},
    ),
    "redundancy": (
        decided(P.Redundancy, base_rate=0.1, load_exponent=0.5),
        {"part_cost": 100, "failure_cost": 100, "inspection_cost": 10, "max_parts": 4, "load": 1},
    ),
    "replacement_level": (
        decided(P.ReplacementLevel, wear_shape=2, wear_rate=1.5, failure_level=1),
        {"replacement_cost": 100, "failure_penalty": 100},
    ),
    "load_sharing": (
        lambda on, count, load, time: P.LoadSharingGroup(
            [P.Part(0.1, 0.5, count)], load=load
        ).reliability(time),
        {"count": 3, "load": 2, "time": 10},
    ),
}


@pytest.fixture(scope="module")
def on(tmp_path_factory):
    fit, signal = pg.fit(TABLE, "plp"), quick_signal_fit(wear())
    return SimpleNamespace(fit=fit, signal=signal, to=tmp_path_factory.mktemp("fits"))


@pytest.mark.filterwarnings("ignore::prognostics.PrognosticsWarning")
@pytest.mark.parametrize("name", CALLS)
def test_numpy_numbers_give_the_result_of_plain_ones(on, name):
    call, plain = CALLS[name]
    # The narrowest types, in which any arithmetic on an argument as it came would overflow.
    narrow = {key: (np.int8 if type(v) is int else np.float32)(v) for key, v in plain.items()}
    expected, found = call(on, **plain), call(on, **narrow)
    if isinstance(expected, pd.DataFrame):
        pd.testing.assert_frame_equal(found, expected, check_exact=True)
    else:
        assert to_json(found) == to_json(expected)


@pytest.mark.parametrize(
    "wrong", [[3, 4, 5], np.array([3, 4, 5]), {"a": 1}], ids=lambda w: type(w).__name__
)
@pytest.mark.parametrize(("name", "key"), [(name, key) for name in CALLS for key in CALLS[name][1]])
def test_what_is_not_a_number_is_refused_by_name(on, name, key, wrong):
    call, plain = CALLS[name]
    named = {"current": "to cost", "cutoffs": "cut-off"}.get(key, key)
    if key == "current" and isinstance(wrong, dict):
        wrong = {"interval": wrong}
    if (name, key) == ("simulate", "seed") and not isinstance(wrong, dict):
        wrong = np.divide(wrong, 2)  # NumPy takes a list of whole numbers as one seed
    with pytest.raises(pg.InputError, match=named):
        call(on, **plain | {key: wrong})


def test_arrays_serve_where_a_pair_or_a_list_is_meant():
    ranged = pg.simulate(units=3, age=np.array([500, 900]), beta=2, theta=300)
    pd.testing.assert_frame_equal(ranged, pg.simulate(units=3, age=(500, 900), beta=2, theta=300))
    forecasts = pg.backtest(TABLE, "plp", cutoffs=np.array([600, 800])).forecasts
    assert set(forecasts["cutoff"]) == {600, 800}
    assert pg.build_model(TABLE, priors={"beta": np.array([1, 3])})["beta"] is not None


@pytest.mark.parametrize("option", ["model", "pooling"])
def test_a_list_of_names_is_refused(option):
    with pytest.raises(pg.InputError, match=f"Unknown {option}"):
        pg.fit(TABLE, **{option: ["plp", "none"]})


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"ties": "merged"}, "Unknown value for `ties` 'merged'. Did you mean 'merge'?"),
        ({"only": "Status=Closed"}, "`only` should be a valid dictionary, not 'Status=Closed'."),
        ({"placeholders": [9, "n/a"]}, "`placeholders` should be a valid number, not 'n/a'."),
        ({"group": ["a", "b"]}, "`group` should be a valid string, not ['a', 'b']."),
    ],
)
def test_a_reading_option_of_the_wrong_type_is_refused_by_name(options, message):
    with pytest.raises(pg.InputError, match=re.escape(message)):
        ReadOptions(**options)


def test_reading_options_may_be_written_for_short():
    short = ReadOptions(
        covariates="site",
        signals=None,
        placeholders=np.int64(999),
        events={10: "PM"},
        only={"Plant": 7},
        columns=None,
        sheet=np.int64(2),
        as_of=pd.Timestamp("2024-03-31 12:00"),
        rejects=Path("bad.csv"),
    )
    assert vars(short) == vars(ReadOptions()) | {
        "covariates": ("site",),
        "placeholders": (999.0,),
        "events": {"10": "pm"},
        "only": {"Plant": ("7",)},
        "sheet": 2,
        "as_of": date(2024, 3, 31),
        "rejects": "bad.csv",
    }


def test_options_are_listed_though_some_types_are_imported_only_for_checking():
    kinds = {each.name: each.kind for each in options_of(Planning)}
    assert (kinds["horizon"], kinds["depot"]) == (float, Any)
    assert Planning(reliability=None).reliability == 0.9
