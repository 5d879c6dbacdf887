"""Why an estimate needs care: the text of `status.note`, and warnings about a whole run."""
