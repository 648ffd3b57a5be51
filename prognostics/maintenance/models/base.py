"""What the model of a policy's own records must state."""

from abc import abstractmethod
from collections.abc import Iterator, Mapping

from prognostics._util.arrays import Floats
from prognostics.errors.notices import Notice
from prognostics.sampling.density import Data, Density
from prognostics.sampling.namespace import Values
from prognostics.sampling.parameters import Normal

# A posterior that keeps this share of its prior's spread has learnt little.
_UNINFORMED = 0.7
_HALF_SD = 0.603  # of a half-normal, as a share of the whole one's


class RecordsModel(Density[Data]):
    """A density over dimensionless parameters, and their transform to the policy's own.

    Attributes
    ----------
    meanings
        What each parameter that bears on the decision stands for, in a user's words.
    settings
        What the policy must know to read the draws.
    notices
        What the user should know about these records.
    """

    meanings: Mapping[str, str]
    settings: Mapping[str, object] = {}
    notices: tuple[Notice, ...] = ()

    @abstractmethod
    def reported(self, p: Values) -> dict[str, Floats]:
        """The parameters as the policy names them, in the records' units."""

    def cautions(self, draws: Values) -> Iterator[Notice]:
        """One for each parameter that the records leave much as its prior had it."""
        for parameter in self.parameters:
            prior, meaning = parameter.log_prior, self.meanings.get(parameter.name)
            if not (meaning and isinstance(prior, Normal)):
                continue
            halved = parameter.bounds and parameter.bounds[0] == prior.mean
            if draws[parameter.name].std() > _UNINFORMED * prior.sd * (_HALF_SD if halved else 1):
                text = f"The records say little about {meaning}, which rests mostly on its prior."
                yield Notice("prior", text, about="model")
