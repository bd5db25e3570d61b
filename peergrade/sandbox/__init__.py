"""The demo LMS and the simulated class. Never served in production."""
