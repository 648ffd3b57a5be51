"""The cache's keys change with whatever decides the compiled code, and with nothing else."""

from dataclasses import dataclass
from types import ModuleType

import numba
import numpy as np
import pytest

import prognostics as pg
from prognostics.failures.families import FAMILIES
from prognostics.sampling import code_key
from prognostics.sampling.density import Density
from prognostics.sampling.parameters import Normal, Parameter
from prognostics.sampling.tracing import density_key

HELPERS = """
import numba

POWER = 2


@numba.njit
def raised(x):
    "A docstring."
    return x**POWER
"""
MODEL = '''
WEIGHT = 0.5


@numba.njit(error_model="numpy")
def kernel(x):
    return helpers.raised(x)


class Mean(Density):
    parameters = (Parameter("mu", Normal(0.0, 1.0), (-9.0, 9.0), start=0.25),)
    data = Observed(np.array([1.0, 2.0]))

    def log_likelihood(self, xp, p, data):
        """A docstring."""
        squares = xp.total((data.y[1:] - p["mu"]) ** 2 * np.array([3.0]))
        return xp.with_gradient(kernel, p["mu"]) - WEIGHT * squares

    def describe(self):
        return "a mean"
'''


@dataclass
class Observed:
    y: np.ndarray


def key_after(old="", new=""):
    """Of a user's own model, after an edit of its source or of its kernel's helpers."""
    assert old in HELPERS + MODEL
    helpers = ModuleType("helpers")
    exec(HELPERS.replace(old, new), vars(helpers))
    names = {each.__name__: each for each in (Density, Normal, Observed, Parameter, numba, helpers)}
    names |= {"np": np, "__name__": "notebook"}
    exec(MODEL.replace(old, new), names)
    return density_key(names["Mean"]())


@pytest.mark.parametrize(
    "edit",
    [
        ("WEIGHT = 0.5", "WEIGHT = 0.6"),
        ("- WEIGHT", "+ WEIGHT"),
        ("xp.total", "xp.max"),
        ("[1:]", "[:1]"),
        ("[3.0]", "[4.0]"),
        ("Normal(0.0, 1.0)", "Normal(0.0, 2.0)"),
        ("-9.0", "-8.0"),
        ("start=0.25", "size=2"),
        ("[1.0, 2.0]", "[1, 2]"),
        ("[1.0, 2.0]", "[[1.0, 2.0]]"),
        ('"numpy"', '"python"'),
        ("x**POWER", "x*POWER"),
        ("POWER = 2", "POWER = 3"),
    ],
)
def test_an_edit_that_changes_the_code_changes_the_key(edit):
    assert key_after(*edit) not in (key_after(), None)


@pytest.mark.parametrize(
    "edit",
    [
        ("A docstring.", "Another."),
        ("\n\n\n", "\n\n# A remark.\n\n"),
        ("a mean", "an average"),
        ("squares", "total"),
        ("[1.0, 2.0]", "[4.0, 5.0, 6.0]"),
        ("start=0.25", "start=0.75"),
    ],
)
def test_any_other_edit_leaves_it(edit):
    assert key_after(*edit) == key_after()


def test_every_branch_on_dimensions_counts_and_any_other_branch_leaves_no_key():
    branches = (f"(squares if data.y.ndim < 2 else {other})" for other in (0, 1))
    first, second = (key_after("WEIGHT * squares", each) for each in branches)
    assert len({first, second, None}) == 3
    assert key_after("WEIGHT * squares", "(squares if data.y.dtype else 0)") is None


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("pooling", ["partial", "drifting"])
def test_our_own_models_can_be_traced(family, pooling, monkeypatch):
    class Traced(BaseException):
        pass

    def traced(density):
        raise Traced(density_key(density))

    monkeypatch.setattr(Density, "compiled", traced)
    log = pg.simulate(units=8, age=1000, beta=2, theta=250, late_entry=0.3, seed=1)
    with pytest.raises(Traced, match=r"[0-9a-f]{24}"):
        pg.fit(log, family, pooling=pooling)


def test_the_settings_of_pytensor_and_numba_are_in_the_key(monkeypatch, tmp_path):
    monkeypatch.setenv("PYTENSORRC", str(tmp_path / "settings"))
    keys = [code_key.toolchain.__wrapped__()]
    for change in (
        lambda: monkeypatch.setenv("PYTENSOR_FLAGS", "optimizer_excluding=fusion"),
        lambda: (tmp_path / "settings").write_text("[global]\noptimizer_excluding=inplace\n"),
        lambda: monkeypatch.setattr(numba.config, "BOUNDSCHECK", 1),
    ):
        change()
        keys.append(code_key.toolchain.__wrapped__())
    assert len(set(keys)) == 4
