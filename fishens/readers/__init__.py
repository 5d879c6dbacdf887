"""Users' files to clean tables, in three stages: opening, recognising and cleaning."""
