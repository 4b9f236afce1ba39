"""The process that reads and analyses runs for the service, and the thread that feeds it."""
