"""Peer grading for large classes, launched from an LMS over LTI 1.3."""
