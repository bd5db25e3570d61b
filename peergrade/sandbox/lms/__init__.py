"""A small LMS that speaks real LTI 1.3 and can behave as Open edX, Moodle or Canvas."""
