"""Finding copied work, holding its result if the instructor wants that, and staff's decisions on it."""
