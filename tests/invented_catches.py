"""Two short series, and templates that write them in any layout."""

YEARS = range(2001, 2007)
COD = dict(zip(YEARS, [310, 420, 530, 440, 350, 260], strict=True))
LING = dict(zip(YEARS, [17, 28, 39, 41, 52, 63], strict=True))
BOTH = {"cod": COD, "ling": LING}
SUM = {year: COD[year] + LING[year] for year in YEARS}


def down(header, *templates):
    """A row for each year from each template, in which y is the year, c cod, g ling,
    s their sum, n the row and m the next.
    """
    fields = [{"y": y, "c": COD[y], "g": LING[y], "s": SUM[y]} for y in YEARS]
    rows = [t.format(n=n, m=n + 1, **f) for t in templates for n, f in enumerate(fields, 1)]
    return "\n".join([header, *rows]) + "\n"


def across(template, values=None):
    return ",".join(template.format(item) for item in (values.values() if values else YEARS))
