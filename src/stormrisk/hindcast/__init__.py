"""Files to a record, and a record to storm peaks."""
