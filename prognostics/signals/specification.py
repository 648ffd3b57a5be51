"""What the user asked for, and the model with every choice made."""

import math
from dataclasses import asdict, dataclass
from typing import Self

import numpy as np
import pandas as pd

from prognostics._util.arguments import as_whole, make_numbers_plain
from prognostics._util.arrays import Floats
from prognostics.errors import InputError, require_known
from prognostics.sampling.covariates import Term, design_matrix
from prognostics.sampling.nuts import DRAWS
from prognostics.sampling.snapshot import Snapshot
from prognostics.signals.model.density import SignalDensity
from prognostics.signals.model.paths import PATHS, Frame
from prognostics.signals.model.tracks import Tracks
from prognostics.signals.model.whitening import Whitening

DIRECTIONS = {"rising": 1, "falling": -1}
METHODS = ("auto", "path", "fleet")


@dataclass(frozen=True)
class SignalRequest:
    """The arguments of `fit_signal`, with ``auto`` still open. Making one checks them."""

    path: str = "auto"
    limit: float | None = None
    direction: str = "auto"
    seed: int = 0
    draws: int = DRAWS
    method: str = "auto"

    def __post_init__(self) -> None:
        make_numbers_plain(self)
        require_known("path", self.path, ["auto", *PATHS])
        require_known("direction", self.direction, ["auto", *DIRECTIONS])
        require_known("method", self.method, METHODS)
        if self.path != "auto":
            if self.method == "fleet":
                raise InputError(
                    f"The fleet method fits no curve, so it takes no {self.path} path."
                )
            object.__setattr__(self, "method", "path")
        if self.limit is not None and not math.isfinite(self.limit):
            raise InputError(f"The limit must be a finite number, not {self.limit}.")
        as_whole("seed", self.seed)
        as_whole("draws", self.draws, 100)


@dataclass(frozen=True, eq=False)
class SignalModel:
    """It stays fixed between refits, and so does its prior.

    Attributes
    ----------
    readings
        How many readings there were when it was chosen.
    log_evidence
        The log marginal likelihood that each path tried had then.
    """

    frame: Frame
    terms: tuple[Term, ...]
    whitening: Whitening
    readings: int
    log_evidence: dict[str, float]

    def tracks(self, table: pd.DataFrame, covariates: pd.DataFrame) -> Tracks:
        return Tracks.of(table, covariates.index, design_of(covariates, self.terms), self.frame)

    def density(self, table: pd.DataFrame, covariates: pd.DataFrame) -> SignalDensity:
        return SignalDensity(self.frame, self.tracks(table, covariates), self.whitening)

    def to_snapshot(self) -> Snapshot:
        header = asdict(self)
        return Snapshot(header, header.pop("whitening"))

    @classmethod
    def from_snapshot(cls, snapshot: Snapshot) -> Self:
        header = snapshot.header
        return cls(
            Frame(**header["frame"]),
            tuple(Term(**term) for term in header["terms"]),
            Whitening(**snapshot.arrays),
            header["readings"],
            header["log_evidence"],
        )


def design_of(covariates: pd.DataFrame, terms: tuple[Term, ...]) -> Floats:
    design = design_matrix(covariates, terms)
    return np.zeros((len(covariates), 0)) if design is None else design
