"""All that is derived from a finished store: tables, summary, warnings and predictions."""
