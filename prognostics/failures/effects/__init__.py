"""How units differ from each other, by the name of the pooling."""

from prognostics.failures.effects.base import NoPooling, UnitEffect
from prognostics.failures.effects.drifting import DriftingFrailty
from prognostics.failures.effects.gamma_frailty import GammaFrailty

UNIT_EFFECTS = {
    each.pooling: each for each in (UnitEffect(), GammaFrailty(), DriftingFrailty(), NoPooling())
}
