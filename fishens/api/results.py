"""`Result` and `load`, with the tables of every job made known to them."""

from fishens.advice import tables as advice
from fishens.ccda import tables as ccda
from fishens.core.results import Result, load
from fishens.core.tables import TABLES
from fishens.dlm import tables as dlm
from fishens.eco import tables as eco
from fishens.ensemble import tables as ensemble
from fishens.evaluation import tables as evaluation
from fishens.readers import tables as readers

__all__ = ["TABLES", "Result", "load"]

TABLES.update(
    (table.name, table)
    for job in (readers, dlm, ensemble, advice, evaluation, ccda, eco)
    for table in job.TABLES
)
