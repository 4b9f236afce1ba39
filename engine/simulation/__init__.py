"""Simulated runs, for the demo, the challenge and the tests."""
