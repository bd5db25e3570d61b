"""The paper in plain Python. No Django, no clock and no randomness of its own."""
