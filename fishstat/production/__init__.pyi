from ._law import ProductionLaw as ProductionLaw
from ._model import ProductionModel as ProductionModel
from ._refits import ProductionRetrospective as ProductionRetrospective
from ._results import ProductionResults as ProductionResults
from ._state_space._advice import ProductionAdvice as ProductionAdvice
from ._state_space._results import StateSpaceProductionResults as StateSpaceProductionResults
