"""Third stage: the records become one unbroken series for each stock, with notes."""
