from ._assess import assess as assess
from ._assessment import Assessment as Assessment
from ._model import DirectSurvival as DirectSurvival
from ._refits import Retrospective as Retrospective
from ._results import DirectSurvivalResults as DirectSurvivalResults
from ._trend import Trend as Trend
