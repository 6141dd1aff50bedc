from ._growth import VonBertalanffy as VonBertalanffy
from ._rates import natural_mortality_coefficient as natural_mortality_coefficient
from ._weibull import WeibullSurvival as WeibullSurvival
