"""From a run's first sighting to its record in the history."""
