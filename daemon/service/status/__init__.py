"""Whether the service runs and can record, and where it says so."""
