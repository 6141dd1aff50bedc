from ._batch import fit_many as fit_many
from ._errors import FitWarning as FitWarning
from ._errors import InputError as InputError
from ._hypothesis import HypothesisTest as HypothesisTest
from ._resampling import Bootstrap as Bootstrap
from ._storage import read_result as read_result
