from ._growth import VonBertalanffy as VonBertalanffy
from ._growth_fit import fit_growth as fit_growth
from ._rates import natural_mortality_coefficient as natural_mortality_coefficient
from ._stock_recruit import StockRecruit as StockRecruit
from ._weibull import WeibullSurvival as WeibullSurvival
