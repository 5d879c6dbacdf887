"""Second stage: a sheet becomes records, each with a stock, a year and a catch."""
