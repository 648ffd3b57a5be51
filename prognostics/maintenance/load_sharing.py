"""Parallel parts that share a load, as a Markov chain on how many of each kind still work."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np
from numpy.typing import ArrayLike

from prognostics._util.arguments import as_number, as_whole, make_numbers_plain, require_positive
from prognostics._util.arrays import Floats
from prognostics.errors import InputError, require_known
from prognostics.maintenance.optimizing.given import as_draws, common_length

# Each law's log failure rate is log(base rate) + offset + exponent * slope, given the load on the
# part as a share of the load at which the base rate holds. The fit uses the same two terms.
LOAD_LAWS: dict[str, Callable[[Floats], tuple[Floats, Floats]]] = {
    "power": lambda share: (0 * share, np.log(share)),
    "arrhenius": lambda share: (0 * share, share - 1),
    "eyring": lambda share: (np.log(share), 1 - 1 / share),
}
MOST_PARTS = 100
_MOST_STATES = 512
_SERIES_TERMS = 18  # 1/18! is below rounding error
_MOST_STATE_DRAWS = 500_000
_CACHE_ENTRIES = 100_000  # draws are taken in batches whose matrices stay in the processor's cache


@dataclass(frozen=True, eq=False)
class Part:
    """One kind of part in a load-sharing group.

    Parameters
    ----------
    base_rate : float or array_like
        Its failures per unit of time, alone under the whole load; a number or draws.
    load_exponent : float or array_like
        How steeply that rises with load, by the laws of `LoadSharingGroup`; a number or draws.
    count : int, default 1
        How many there are.
    cost : float, optional
        The cost of one, if not the ``part_cost`` of `Redundancy`.

    Notes
    -----
    With l a part's load and L the whole, the exponent is p1 in p0 l^p1 (power), g1 L in
    exp(g0 + g1 l) (Arrhenius), or e1/L in l exp(e0 - e1/l) (Eyring).

    Examples
    --------
    Choose among up to three cheap parts and two that last longer:

    >>> import prognostics as pg
    >>> cheap = pg.policies.Part(0.002, 0.6, count=3)
    >>> good = pg.policies.Part(0.001, 0.6, count=2, cost=250)
    >>> policy = pg.policies.Redundancy(part_cost=100, failure_cost=500, inspection_cost=20)
    >>> policy.optimize(candidates=[cheap, good]).advice
    'Fit 4 parts (3 of kind 1, 1 of kind 2) and inspect every 529.'
    """

    base_rate: ArrayLike
    load_exponent: ArrayLike
    count: int = 1
    cost: float | None = None

    def __post_init__(self) -> None:
        make_numbers_plain(self)
        as_whole("count", self.count, 1, MOST_PARTS)
        require_positive(cost=self.cost)


class LoadSharingGroup:
    """Parts that share a load equally, and work as a group until the last one fails.

    Parameters
    ----------
    parts : list of Part
        The kinds of part, with the count of each.
    load_law : {"power", "arrhenius", "eyring"}, default "power"
        How a part's failure rate depends on its load.
    load : float, default 1
        The whole load, as a multiple of the one at which the base rates hold.

    Notes
    -----
    Under a share s of that load, a part with the exponent e fails at its base rate times::

        power      s^e
        arrhenius  exp(e (s - 1))
        eyring     s exp(e (1 - 1/s))

    Examples
    --------
    With an exponent of 1 the group's rate stays the same, so three parts last three times as long:

    >>> import prognostics as pg
    >>> pumps = pg.policies.LoadSharingGroup([pg.policies.Part(0.001, 1, count=3)])
    >>> pumps.mean_life().round(), pumps.reliability(2000).round(3)
    (array([3000.]), array([0.677]))
    """

    def __init__(self, parts: Sequence[Part], load_law: str = "power", load: float = 1.0) -> None:
        self._chain = FailureChain(parts, load_law, load)

    def reliability(self, time: float) -> Floats:
        """The chance that a part still works at a time, with none replaced.

        Parameters
        ----------
        time : float
            Since all were working, in the time unit of the base rates.

        Returns
        -------
        ndarray
            A probability for each draw.
        """
        return self._chain.reliability(time)

    def mean_life(self) -> Floats:
        """The mean time until the last part fails, with none replaced.

        Returns
        -------
        ndarray
            The integral of `reliability`, for each draw.
        """
        return self._chain.mean_lives()[:, -1]


class FailureChain:
    """The chain of a group. Each smaller group is one of its states, so it solves them all.

    Under a ``force`` of interest, whatever it gives is a present value.
    """

    def __init__(
        self, parts: Sequence[Part], load_law: str, load: float, force: float = 0.0
    ) -> None:
        require_known("load law", load_law, LOAD_LAWS)
        require_positive(load=load)
        if not parts:
            raise InputError("A load-sharing group needs at least one part.")
        self.parts, self.load_law, self.load = tuple(parts), load_law, load
        self.force = force
        bases = [as_draws("base_rate", part.base_rate) for part in parts]
        exponents = [as_draws("load_exponent", part.load_exponent, zero=True) for part in parts]
        self.draws = common_length(
            **{f"base_rate {kind + 1}": len(draws) for kind, draws in enumerate(bases)},
            **{f"load_exponent {kind + 1}": len(draws) for kind, draws in enumerate(exponents)},
        )
        sizes = [part.count + 1 for part in parts]
        if math.prod(sizes) > min(_MOST_STATES, _MOST_STATE_DRAWS / self.draws):
            raise InputError(
                f"These parts can fail in {math.prod(sizes):,} combinations, too many to solve for "
                f"{self.draws:,} draws. Give like parts as one kind with a count, or fewer draws."
            )
        # State 0 has nothing working, the last has everything, and failures only lead downward.
        self.working = np.array(list(product(*map(range, sizes))))
        self._strides = [math.prod(sizes[kind + 1 :]) for kind in range(len(sizes))]
        offset, slope = LOAD_LAWS[load_law](load / self.working.sum(axis=1).clip(min=1))
        self._rates = np.zeros((self.draws, *self.working.shape))
        for kind, (base, exponent) in enumerate(zip(bases, exponents, strict=True)):
            stress = np.exp((offset + exponent[:, None] * slope).clip(-200, 200))
            self._rates[..., kind] = self.working[:, kind] * base[:, None] * stress
        self._leaving = self._rates.sum(axis=2) + force * self.working.any(axis=1)

    def reliability(self, time: float) -> Floats:
        if not (time := as_number("time", time)) >= 0:
            raise InputError(f"time must be 0 or above, not {time}.")
        if time == 0 or math.isinf(time):
            return np.full(self.draws, float(time == 0))
        alive = self.working.sum(axis=1, keepdims=True) > 0
        return self.outcomes(time, alive)[0][:, -1, 0]

    def mean_lives(self) -> Floats:
        """The mean life from each state: one sojourn, and the mean life from the next state."""
        lives = np.zeros(self._rates.shape[:2])
        for state in range(1, lives.shape[1]):
            rates, after = self._rates[:, state], (state - np.array(self._strides)).clip(min=0)
            lives[:, state] = (1 + (rates * lives[:, after]).sum(axis=1)) / self._leaving[:, state]
        return lives

    def outcomes(self, time: float, values: np.ndarray) -> tuple[Floats, Floats]:
        """From each starting state: the mean of ``values`` at the time, and the time survived."""
        halvings = max(0, math.ceil(math.log2(time * self._leaving.max())))
        step = time / 2**halvings
        ends = []
        for batch in self._batches():
            *_, transition = self._doublings(batch, step, halvings + 1)
            ends.append(transition[:, :-1] @ self._with_clock(values, step))
        outcomes = np.concatenate(ends)
        return outcomes[..., :-1], outcomes[..., -1]

    def sweep(
        self, shortest: float, longest: float, per_octave: int, values: np.ndarray
    ) -> tuple[Floats, Iterator[Floats]]:
        """Times from shortest to longest, and for each batch of draws the `outcomes` at them.

        One matrix exponential serves all times: each doubling of time costs one squaring.
        """
        step = min(shortest / per_octave, 1 / self._leaving.max())
        octaves = max(1, math.ceil(math.log2(longest / (step * per_octave))))
        multiples = 2.0 ** np.arange(octaves)[:, None] * (per_octave + np.arange(1, per_octave + 1))

        def outcomes(batch: slice) -> Floats:
            state, found = self._with_clock(values, step), []
            for octave, transition in enumerate(self._doublings(batch, step, octaves)):
                for _ in range(per_octave * (1 if octave else 2)):
                    state = transition @ state
                    found.append(state[:, :-1])
            return np.stack(found[per_octave:])

        return step * multiples.ravel(), map(outcomes, self._batches())

    def _batches(self) -> list[slice]:
        size = max(1, _CACHE_ENTRIES // len(self.working) ** 2)
        return [slice(first, first + size) for first in range(0, self.draws, size)]

    def _with_clock(self, values: np.ndarray, step: float) -> Floats:
        """The values of the states, and one more row and column to read the time survived."""
        padded = np.pad(values.astype(float), ((0, 1), (0, 1)))
        padded[-1, -1] = step
        return padded

    def _doublings(self, batch: slice, step: float, count: int) -> Iterator[Floats]:
        """exp(Q t) at t = step, 2 step, 4 step ..., and a last column of steps survived."""
        jumps = self._rates[batch] * step
        states = np.arange(jumps.shape[1])
        leaving = self._leaving[batch] * step
        generator = np.zeros((len(jumps), len(states) + 1, len(states) + 1))
        generator[:, states, states] = -leaving
        generator[:, states[1:], -1] = 1
        for kind, stride in enumerate(self._strides):
            generator[:, states[stride:], states[:-stride]] += jumps[:, stride:, kind]
        transition = _exponential(generator)
        for doubling in range(count):
            if doubling:
                transition = transition @ transition
            # Squaring rounds away slow states' decay, so the diagonal is restored from its formula.
            transition[:, states, states] = np.exp(-leaving * 2.0**doubling)
            transition[:, -1, -1] = 1
            yield transition


def _exponential(generators: Floats) -> Floats:
    """exp(Q) for a stack of generators whose rates are at most 1, by uniformisation.

    Q + I has no negative entry, so nothing in its series cancels and impossible transitions stay
    exactly 0. SciPy's ``expm`` promises neither, and takes a stack one matrix at a time.
    """
    identity = np.eye(generators.shape[-1])
    shifted = generators + identity
    series = identity + shifted / _SERIES_TERMS
    for term in range(_SERIES_TERMS - 1, 0, -1):
        series = shifted @ series
        series /= term
        series += identity
    return series / math.e
