"""HTML pages and figures, drawn from a result's tables and the record of its run alone."""
