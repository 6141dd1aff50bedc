"""A fit as the analyses after it need it."""

from dataclasses import dataclass

from fishstat.dsa._fit._covariance import BaselineCovariance
from fishstat.dsa._fit._estimate import Estimate
from fishstat.dsa._fit._variance import Errors
from fishstat.dsa._inputs._sample import Sample
from fishstat.dsa._inputs._source import Source


@dataclass(frozen=True)
class Fitted:
    """An estimate with its errors. `source` can make the sample again; arrays have none."""

    errors: Errors
    covariance: BaselineCovariance
    source: Source | None

    @property
    def estimate(self) -> Estimate:
        return self.errors.estimate

    @property
    def sample(self) -> Sample:
        return self.errors.sample
