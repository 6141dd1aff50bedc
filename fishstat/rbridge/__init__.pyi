from ._embedded import run_script as run_script
from ._from_flr import from_flr as from_flr
from ._from_flr import read_rds as read_rds
from ._to_flr import to_flindex as to_flindex
from ._to_flr import to_flquant as to_flquant
from ._to_flr import to_flstock as to_flstock
from ._to_flr import update_stock as update_stock
from ._to_flr import write_rds as write_rds
