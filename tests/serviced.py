"""Repairs and PM that turn age back, written out a step at a time without the package."""

from dataclasses import dataclass, replace

import numpy as np

import prognostics as pg
from prognostics.failures.data.histories import Histories
from prognostics.failures.data.spells import Covariates
from prognostics.failures.estimation import Member
from prognostics.failures.fit import Fit
from prognostics.failures.specification import Request, specify
from prognostics.sampling.diagnostics import Diagnostics
from prognostics.sampling.sample import Sample


@dataclass(frozen=True)
class Truth:
    repair_effect: str
    beta: float = 2.5
    theta: float = 200.0
    rho: float = 0.4
    rho_pm: float = 0.7

    def height(self, age):
        return (age / self.theta) ** self.beta

    def after(self, share, age, settled):
        return age - share * (age - settled if self.repair_effect == "kijima1" else age)

    def replayed(self, events):
        """For one unit's (age, event) rows: the log rates, the exposure, and its state today."""
        log_rates = exposure = age = settled = meter = 0.0
        for at, event in events:
            exposure += self.height(age + at - meter) - self.height(age)
            age, meter = age + at - meter, at
            if event == "failure":
                log_rates += np.log(self.beta * self.height(age) / age)
            if event == "overhaul":
                age = settled = 0.0
            elif event != "end":
                age = settled = self.after(
                    self.rho if event == "failure" else self.rho_pm, age, settled
                )
        return log_rates, exposure, (age, settled)

    def run(self, span, pms=(), state=(0.0, 0.0), paths=4000, seed=0):
        """The times of the failures of many paths, as rows padded with infinity."""
        rng, pms = np.random.default_rng(seed), np.append(pms, np.inf)
        age, settled = (np.full(paths, each) for each in state)
        time, done, failures = np.zeros(paths), np.zeros(paths, int), []
        while (time < span).any():
            reached = self.height(age) + rng.exponential(size=paths)
            gap = self.theta * reached ** (1 / self.beta) - age
            fails = time + gap < pms[done]
            gap = np.where(fails, gap, pms[done] - time)
            time, done = time + gap, done + ~fails
            age = settled = self.after(np.where(fails, self.rho, self.rho_pm), age + gap, settled)
            failures.append(np.where(fails & (time <= span), time, np.inf))
        return np.sort(np.transpose(failures), axis=1)

    def fleet(self, **changes):
        usual = {"units": 40, "age": (600, 1200), "pm_every": 250, "cv": 0.3, "seed": 1}
        return pg.simulate(**usual | vars(self) | changes)

    def as_fit(self, source, draws=2000, **request):
        """A fit of identical units that is certain of these parameters."""
        log = pg.read_log(source)
        asked = Request("plp", "complete", repair_effect=self.repair_effect, **request)
        histories = Histories.from_log(log)
        model = replace(specify("plp", asked, histories, Covariates.of(log)), learns_pm=True)
        (density,) = model.densities(histories, Covariates.of(log))
        values = {**vars(self), "log_M": np.log(self.height(model.reference_age))}
        point = density.to_points({p.name: np.array([values[p.name]]) for p in density.parameters})
        points = np.tile(point, (4, draws // 4, 1))
        sample = Sample(points, np.zeros(points.shape[:2]), Diagnostics(1.0, 1000.0))
        return Fit(log, asked, (Member(model, (sample,)),))


def rows_of(log, unit):
    return log.events.loc[log.events["unit"] == unit, ["age", "event"]].to_numpy().tolist()
