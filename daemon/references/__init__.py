"""A product's reference as the history holds it: drafted, challenged, exported and imported."""
