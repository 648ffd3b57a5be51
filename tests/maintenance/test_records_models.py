"""The posteriors that three of the policies get from records of their own."""

import h5netcdf
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats

import prognostics as pg
from prognostics.errors import InputError
from prognostics.maintenance.models.inspection import InspectionModel
from prognostics.maintenance.models.redundancy import RedundancyModel
from prognostics.maintenance.models.replacement_level import ReplacementLevelModel
from prognostics.policies import PolicyFit, Redundancy, ReplacementLevel, fit_records
from prognostics.records.policy_layouts import PolicyRecords, read_load_sharing, read_wear
from prognostics.sampling import nuts

every_policy = pytest.mark.parametrize("policy", ["inspection", "redundancy", "replacement-level"])
COSTS = {"part_cost": 1, "failure_cost": 10, "inspection_cost": 0.5}


def at(model, **values):
    """The model's log-likelihood at these sampled values, and the parameters they stand for."""
    every = {each.name: np.array([values.get(each.name, each.start)]) for each in model.parameters}
    reported = {name: value.item() for name, value in model.reported(every).items()}
    return model.log_likelihood_at(model.to_points(every)).item(), reported


@every_policy
def test_the_samples_are_what_their_script_makes(policy, samples, simulator):
    file, simulate = simulator.SAMPLES[policy]
    pd.testing.assert_frame_equal(pd.read_csv(samples / file), simulate(np.random.default_rng(1)))


@every_policy
def test_known_parameters_are_recovered(policy, simulator):
    records = simulator.SAMPLES[policy][1](np.random.default_rng(2), 2000)
    fit = fit_records(policy, records, seed=1)
    assert fit.diagnostics.ok
    assert not fit.notes
    for name, true in simulator.TRUTH[policy].items():
        draws = fit.draws[name]
        assert abs(draws.mean() - true) < 3 * draws.std() < 0.35 * true, name


@given(
    log_rate=st.floats(-4, 1),
    log_shape=st.floats(-0.7, 2),
    log_scale=st.floats(-3, 2),
    seed=st.integers(0, 9),
)
def test_the_inspection_likelihood_matches_quadrature(log_rate, log_shape, log_scale, seed):
    times = np.random.default_rng(seed).uniform(20, 100, 9)
    cycles = pd.DataFrame({"time": times, "outcome": ["clean", "defect", "breakdown"] * 3})
    model = InspectionModel(cycles.assign(count=1))
    found, p = at(model, log_rate=log_rate, log_shape=log_shape, log_scale=log_scale)
    rate, shape, scale = p.values()

    def after_defect(of_hazard, time):
        def integrand(y):
            return rate * np.exp(-rate * (time - y)) * of_hazard((y / scale) ** shape, y)

        return integrate.quad(integrand, 0, time, points=[min(scale, time / 2)], epsabs=0)[0]

    expected = -rate * times[::3].sum()
    expected += sum(np.log(after_defect(lambda h, y: np.exp(-h), t)) for t in times[1::3])
    expected += sum(  # the model's densities are per mean cycle
        np.log(times.mean() * after_defect(lambda h, y: shape * h / y * np.exp(-h), t))
        for t in times[2::3]
    )
    assert found == pytest.approx(expected, abs=0.02)


def test_banding_the_cycles_hardly_changes_the_likelihood(simulator, monkeypatch):
    cycles = simulator.inspections(np.random.default_rng(1), 5000).assign(count=1)
    banded = InspectionModel(cycles)
    monkeypatch.setattr("prognostics.maintenance.models.inspection._BAND", 1e-9)
    exact = InspectionModel(cycles)
    assert len(banded.data.time) < len(exact.data.time) / 10
    for log_shape in (0.6, 0.8):
        point = {"log_rate": -0.9, "log_shape": log_shape, "log_scale": -0.3}
        assert at(banded, **point)[0] == pytest.approx(at(exact, **point)[0], abs=0.02)


@pytest.mark.parametrize(
    ("law", "stress"),
    [
        ("power", lambda share, e: share**e),
        ("arrhenius", lambda share, e: np.exp(e * (share - 1))),
        ("eyring", lambda share, e: share * np.exp(e - e / share)),
    ],
)
def test_the_load_sharing_likelihood_is_that_of_its_exponential_stays(law, stress):
    events = pd.DataFrame(
        [
            *[("a", 3, 10, time, "failure") for time in (4, 6, 7)],
            *[("b", 2, 20, 3, "failure"), ("b", 2, 20, 9, "end"), ("c", 4, 10, 9, "end")],
        ],
        columns=["group", "parts", "load", "time", "event"],
    )
    model = RedundancyModel(read_load_sharing(events).rows, law)
    working, load, stay, failed = np.transpose(
        [(3, 1, 4, 1), (2, 1, 2, 1), (1, 1, 1, 1), (2, 2, 3, 1), (1, 2, 6, 0), (4, 1, 9, 0)]
    )
    gaps = []
    for log_count, exponent in [(0, 0.3), (0.7, 1.4), (-1, 2)]:
        found, p = at(model, log_count=log_count, load_exponent=exponent)
        rate = working * p["base_rate"] * stress(load / working, exponent)
        gaps.append(found - (failed * np.log(rate) - rate * stay).sum())
    assert np.ptp(gaps) < 1e-9


def test_failure_levels_have_a_censored_weibull_likelihood(samples):
    readings = read_wear(samples / "wear.csv").rows
    model, last = ReplacementLevelModel(readings), readings.groupby("unit").last()
    gaps = []
    for log_count, log_shape in [(0, 1.0), (0.4, 1.8), (-1, 0.2)]:
        found, p = at(model, log_count=log_count, log_shape=log_shape)
        law = stats.weibull_min(p["failure_shape"], scale=p["failure_scale"])
        terms = np.where(last["event"] == "failure", law.logpdf(last.value), law.logsf(last.value))
        gaps.append(found - terms.sum())
    assert np.ptp(gaps) < 1e-8


def test_reading_a_unit_more_often_does_not_pass_for_more_units():
    rng = np.random.default_rng(1)
    power, pace = rng.normal(1, 0.1, (12, 1)), rng.lognormal(0, 0.3, (12, 1))

    def spread(readings):
        ages = np.linspace(0.1, 1, readings)
        wear = pd.DataFrame(pace * ages**power, columns=ages).rename_axis("unit").reset_index()
        rows = wear.melt("unit", var_name="age").assign(event="reading")
        rows.loc[(rows["age"] == 1) & (rows["unit"] < 6), "event"] = "failure"
        return (
            fit_records("replacement-level", rows.astype({"age": float})).draws["wear_shape"].std()
        )

    assert spread(200) == pytest.approx(spread(10), rel=0.2)
    assert spread(200) == pytest.approx(power.std(ddof=1) / 12**0.5, rel=0.3)


def test_the_units_of_age_and_wear_do_not_matter(samples):
    readings = pd.read_csv(samples / "wear.csv")
    converted = readings.assign(age=readings["age"] * 3600, value=readings["value"] / 1000)
    policy = ReplacementLevel(replacement_cost=1, failure_penalty=10)
    before, after = (
        policy.optimize(fit_records("replacement-level", r)) for r in (readings, converted)
    )
    assert after.level * 1000 == pytest.approx(before.level, rel=0.01)
    assert after.cost_rate * 3600 == pytest.approx(before.cost_rate, rel=0.03)


def test_with_no_failures_the_failure_level_must_be_given(samples):
    model = ReplacementLevelModel(read_wear(samples / "wear.csv").rows.assign(event="reading"))
    policy, wear = ReplacementLevel(replacement_cost=1, failure_penalty=10), at(model)[1]
    with pytest.raises(InputError, match="Nothing says at what wear units fail"):
        policy.optimize(wear)
    assert policy.optimize(wear, failure_level=3).level == 3


def test_records_that_say_little_say_so():
    cycles = pd.DataFrame({"time": 100, "outcome": ["clean", "defect"], "count": [40, 5]})
    notes = " ".join(fit_records("inspection", cycles).notes)
    assert "There was no breakdown" in notes
    assert "say little about the shape of the delay" in notes


def test_the_load_in_service_and_the_law_must_suit_the_fit(samples):
    groups = pd.read_csv(samples / "load_sharing.csv")
    groups["load"] = np.where(groups["group"] < "G20", 80, 50)
    fit = fit_records("redundancy", groups, load_law="arrhenius")
    with pytest.raises(InputError, match="several loads"):
        Redundancy(**COSTS).optimize(fit)
    with pytest.raises(InputError, match="fitted with the arrhenius law"):
        Redundancy(**COSTS, load=50, load_law="power").optimize(fit)
    plain = Redundancy(**COSTS, load=1.6, load_law="arrhenius", parts=3).cost(500, fit.draws)
    assert Redundancy(**COSTS, load=80, parts=3).cost(500, fit) == pytest.approx(plain)


def test_a_kept_fit_is_reused_until_its_records_change(samples, tmp_path, monkeypatch):
    groups, kept = pd.read_csv(samples / "load_sharing.csv"), tmp_path / "fit.nc"
    kept.write_text("damaged")
    first = fit_records("redundancy", groups, keep=kept)
    with monkeypatch.context() as patch:
        patch.delattr(nuts, "sample")
        again = fit_records("redundancy", groups[::-1], keep=kept)
    assert (again.diagnostics, again.settings) == (first.diagnostics, first.settings)
    assert again.idata.posterior["base_rate"].to_numpy() == pytest.approx(first.draws["base_rate"])
    assert fit_records("redundancy", groups[3:], keep=kept).fingerprint != first.fingerprint

    with h5netcdf.File(kept, "a") as file:
        file["prognostics_policy"].attrs["format_version"] = 99
    with pytest.raises(InputError, match="Upgrade prognostics"):
        PolicyFit.load(kept)


@pytest.mark.parametrize(
    ("policy", "file", "is_late"),
    [
        ("inspection", "inspections.csv", lambda rows: rows.index >= 380),
        ("redundancy", "load_sharing.csv", lambda rows: rows["group"] >= "G58"),
        ("replacement-level", "wear.csv", lambda rows: rows["unit"] == rows["unit"].max()),
    ],
)
def test_a_saved_fit_is_updated_to_the_posterior_of_all_the_records(
    samples, tmp_path, policy, file, is_late
):
    rows = pd.read_csv(samples / file)
    assert 0 < is_late(rows).mean() < 0.1
    fit_records(policy, rows[~is_late(rows)]).save(tmp_path / "fit.nc")
    updated = pg.load_fit(tmp_path / "fit.nc").update(rows[is_late(rows)])
    fresh = fit_records(policy, rows)
    assert updated.method in ("reweighted", "rejuvenated")
    assert updated.diagnostics.ok
    assert updated.fingerprint == fresh.fingerprint
    found, expected = updated.summary(), fresh.summary()
    assert ((found["q50"] - expected["q50"]).abs() < 0.15 * expected["sd"]).all()


def test_a_group_that_runs_on_keeps_its_failures_and_loses_its_old_end():
    def groups(*rows):
        return pd.DataFrame(
            [("a", 4, *row) for row in rows], columns=["group", "parts", "time", "event"]
        )

    old = PolicyRecords.read("redundancy", groups((3, "failure"), (3, "failure"), (5, "end")))
    new = old.extended(groups((3, "failure"), (7, "failure"), (9, "end")))
    expected = [[3, "failure"], [3, "failure"], [7, "failure"], [9, "end"]]
    assert new.rows[["time", "event"]].to_numpy().tolist() == expected


def test_the_failures_that_first_allow_a_failure_law_bring_a_refit(samples):
    rows = pd.read_csv(samples / "wear.csv")
    failed = rows["unit"].isin(rows.loc[rows["event"] == "failure", "unit"])
    updated = fit_records("replacement-level", rows[~failed]).update(rows[failed])
    assert (updated.method, "failure_scale" in updated.draws) == ("refit", True)
