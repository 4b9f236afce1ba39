"""The dashboard: pages that show the history, forms that act on it, and the API."""
