from ._law import ProductionLaw as ProductionLaw
from ._model import ProductionModel as ProductionModel
from ._refits import ProductionRetrospective as ProductionRetrospective
from ._results import ProductionResults as ProductionResults
