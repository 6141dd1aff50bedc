from ._age import AgeStructuredPopulation as AgeStructuredPopulation
from ._cannibalism import EggCannibalism as EggCannibalism
from ._cannibalism import JuvenileCannibalism as JuvenileCannibalism
from ._length_model import StableLengths as StableLengths
from ._length_results import StableLengthsResults as StableLengthsResults
from ._population import StructuredPopulation as StructuredPopulation
from ._projection import Projection as Projection
