import numpy as np
import pytest
from scipy import special

import prognostics as pg
from prognostics.failures import comparison, estimation, held_out
from prognostics.failures.histories import Histories
from prognostics.failures.model import FleetModel
from prognostics.failures.specification import Request
from prognostics.sampling.diagnostics import Diagnostics
from tests.fleets import TRUTHS, log_from


def compared(source):
    log = pg.read_log(source)
    return comparison.compare(Request(), Histories.from_log(log), log.covariates)


@pytest.mark.parametrize(
    ("name", "families"),
    [("dump_truck", {"splp", "sllp"}), ("machine_h", {"mplp"}), ("proschan_aircon", {"plp"})],
)
def test_the_choice_on_real_logs(field_data, name, families):
    assert compared(field_data / f"{name}.csv").chosen in families


@pytest.mark.parametrize("model", TRUTHS)
def test_the_true_family_is_chosen_for_units_that_differ(model):
    log = pg.simulate(model, units=150, age=(700, 1200), cv=0.65, seed=1, **TRUTHS[model])
    assert compared(log).chosen == model


def log_evidence(failures, exposure):
    """Of a constant rate under the prior 1 / rate."""
    return special.gammaln(failures) - failures * np.log(exposure)


def test_held_out_scores_equal_the_closed_form_for_a_constant_rate():
    log = pg.read_log(pg.simulate("hpp", theta=100, units=10, age=(400, 900), seed=1))
    histories, rng = Histories.from_log(log), np.random.default_rng(1)
    model = FleetModel("hpp", "complete", histories.oldest)
    counts, ends = histories.unit_counts, histories.end

    others = log_evidence(counts.sum() - counts, ends.sum() - ends)
    by_unit = (log_evidence(counts.sum(), ends.sum()) - others)[np.argsort(counts, kind="stable")]
    assert held_out.score_units(model, histories, None, rng) == pytest.approx(by_unit, abs=0.05)

    so_far = [histories.until(age) for age in held_out.window_ends(histories)]
    by_window = np.diff([log_evidence(each.failures, each.end.sum()) for each in so_far])
    assert held_out.score_windows(model, histories, None, rng) == pytest.approx(by_window, abs=0.06)


def test_too_few_failures_to_compare_keep_the_doubt_about_wear_out():
    assert compared(log_from(a=[3, 9, 11])).chosen == "plp"


def test_a_family_that_does_not_suit_is_noted_and_the_rest_are_scored():
    table = compared(log_from(a=list(np.repeat(np.arange(1.0, 21), 3)))).table()
    assert "does not suit" in table.loc["mplp", "note"]
    assert table["score"].notna().sum() == 4


def test_a_winner_that_fails_its_diagnostics_gives_way(monkeypatch):
    from dataclasses import replace

    real = estimation.draw_sample

    def plp_diverges(density, **settings):
        sample = real(density, **settings)
        failed = replace(sample, anchor_diagnostics=Diagnostics(1.3, 10, 50))
        return failed if density.family.name == "plp" else sample

    monkeypatch.setattr(estimation, "draw_sample", plp_diverges)
    fit = pg.fit(pg.simulate(units=40, age=(700, 1200), cv=0.4, seed=1, **TRUTHS["plp"]))
    assert fit.model != "plp"
    assert fit.diagnostics.ok
    assert "diagnostics" in fit.comparison.loc["plp", "note"]
