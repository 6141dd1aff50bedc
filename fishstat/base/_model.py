"""The base of every fitted model."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from statsmodels.base.model import GenericLikelihoodModel

from fishstat.base._checks import Floats, as_vector
from fishstat.base._errors import InputError


class Model(GenericLikelihoodModel):
    """A statsmodels likelihood model with named parameters on their natural scale.

    A subclass has an explicit signature, writes `loglikeobs` (weights included) and its own `fit`,
    and adds the names of attributes that hold data to `_data_attr`.
    """

    def __init__(self, endog: Floats, param_names: Sequence[str]) -> None:
        super().__init__(endog, extra_params_names=list(param_names))

    @classmethod
    def from_formula(cls, *args: Any, **kwargs: Any) -> Any:
        """Not offered: statsmodels' version would misalign weights and groups."""
        raise NotImplementedError(f"{cls.__name__} takes no formula. Pass the columns themselves.")

    def predict(self, *args: Any, **kwargs: Any) -> Any:
        """Not offered on the model: predictions belong to the results of `fit`."""
        raise NotImplementedError("Call fit() first, and predict from its results.")

    def _as_params(self, params: Any) -> Floats:
        """Return parameters in the model's order, by name where they have names."""
        names = self.exog_names
        if isinstance(params, dict | pd.Series) and set(params.keys()) >= set(names):
            params = [params[name] for name in names]
        values = as_vector(params, "params")
        if values.size != len(names):
            raise InputError(
                f"params must be {len(names)} numbers: {', '.join(names)}.", code="bad_shape"
            )
        return np.array(values)
