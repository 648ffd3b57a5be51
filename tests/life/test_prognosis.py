"""A fit that is none of the package's classes serves every consumer, if it meets the protocol."""

from dataclasses import dataclass

import numpy as np
import pytest

import prognostics as pg
from prognostics.life.residual import ResidualLife
from tests.validation.quick_fit import fleet, quick_fit


@dataclass
class Mixed:
    """Some units' forecasts under several members, with their draws side by side."""

    parts: list

    def to_limit(self, limit):
        return ResidualLife(self.units, np.hstack([p.to_limit(limit).times for p in self.parts]))

    def expected_failures(self, ages, cells):
        return np.concatenate([part.expected_failures(ages, cells) for part in self.parts], axis=-1)

    units = property(lambda self: self.parts[0].units)
    cycle_age = property(lambda self: self.parts[0].cycle_age)
    columns = property(lambda self: self.parts[0].columns)


@dataclass
class Blend:
    """Members in equal shares. The first leads, and answers whatever is not about forecasts."""

    members: list

    def __getattr__(self, name):
        return getattr(self.members[0], name)

    def map_forecasts(self, work):
        blocks = zip(
            *(each.map_forecasts(lambda block: block) for each in self.members), strict=True
        )
        return (work(Mixed(list(parts))) for parts in blocks)


@pytest.fixture(scope="module")
def blend():
    return Blend([quick_fit(fleet(), model) for model in ("plp", "sllp")])


def test_a_blend_is_scheduled_from_all_its_members_draws(blend):
    plan = pg.schedule(blend, min_mtbf=20).set_index("unit").sort_index()
    each = [member.residual_life(min_mtbf=20).draws for member in blend.members]
    pooled = np.quantile(np.hstack(each), 0.95, axis=1, method="inverted_cdf")
    assert plan["residual_life_q95"].to_numpy() == pytest.approx(pooled)
    alone = pg.schedule(blend.members[0], min_mtbf=20).set_index("unit").sort_index()
    assert not np.allclose(plan["residual_life_q95"], alone["residual_life_q95"])


def test_a_blend_gets_priced_slots(blend):
    schedule = pg.schedule(blend, repair_cost=1, overhaul_cost=15)
    plan = pg.policies.Depot(bays=1, visit_length=60).plan(schedule, blend)
    assert np.diff(np.sort(plan.schedule["slot_start"].dropna())).min() >= 60 - 1e-6
    assert plan.extra_cost > 0


def test_a_blend_is_checked_and_reported(blend, tmp_path):
    page = pg.checks.write_report(blend, tmp_path / "report.html", min_mtbf=20).read_text()
    assert pg.checks.check(blend, min_mtbf=20).verdict in page
    assert "Depot schedule" in page
