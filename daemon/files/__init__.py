"""Finding the runs that a person names, writing and locking files, and waiting on disks that may hang."""
