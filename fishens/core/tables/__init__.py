"""Every table and column, declared once."""

from fishens.core.tables import catch, ccda, eco, ensemble, evaluation, fits
from fishens.core.tables.declare import Table

AREAS = (catch, fits, ensemble, evaluation, ccda, eco)
TABLES: dict[str, Table] = {table.name: table for area in AREAS for table in area.TABLES}
