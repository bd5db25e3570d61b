"""What the ORM does not give us: locks, bulk writes and prepared queries."""
