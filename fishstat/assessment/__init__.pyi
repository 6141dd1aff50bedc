from ._assess import assess as assess
from ._assessment import Assessment as Assessment
