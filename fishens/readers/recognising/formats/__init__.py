"""The formats of the field's own packages and databases.

A format is known by its headers or by its labels, never by the name of its file. Each says what
its columns and codes mean, and leaves the reading to the rules that hold for any table.
"""

from fishens.readers.recognising.formats import (
    dlmtool,
    eurostat,
    flr,
    ices,
    ram,
    sea_around_us,
    spict,
    stock_smart,
    stock_synthesis,
    synthesis_report,
    tuna,
)

# Each takes a sheet and the settings, and gives a `Table` if the sheet is in its format.
WITHOUT_HEADERS = (
    dlmtool.data_sheet,
    stock_smart.export,
    synthesis_report.whole_report,
    stock_synthesis.data_file,
)
WITH_HEADERS = (
    flr.data_frame,
    ices.assessments,
    ram.time_series,
    sea_around_us.download,
    spict.data_file,
    stock_smart.long_table,
    synthesis_report.catch_table,
    synthesis_report.time_series,
    tuna.atlas,
    tuna.iccat_task_1,
    eurostat.table,
)
