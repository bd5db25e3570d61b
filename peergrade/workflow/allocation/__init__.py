"""Who reviews what: planning seats, taking them, replacing tasks, and the work drawn for staff."""
