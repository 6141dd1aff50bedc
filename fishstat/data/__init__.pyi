from ._at_age import read_at_age as read_at_age
from ._detect import read_data as read_data
from ._index import AgeIndex as AgeIndex
from ._index import read_index as read_index
from ._medits import read_medits as read_medits
from ._plain_survey import read_survey as read_survey
from ._survey import Survey as Survey
