"""Settings modules: production, demo, and scratch for commands that touch no stored data."""
