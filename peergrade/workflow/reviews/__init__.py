"""Reviews by students and by staff."""
