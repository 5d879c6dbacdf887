"""Where the tables of catch are among a file's sheets, and what their headers are."""
