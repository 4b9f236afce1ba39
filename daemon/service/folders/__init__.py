"""What lies in the export folders, and when each run there is ready to be read."""
