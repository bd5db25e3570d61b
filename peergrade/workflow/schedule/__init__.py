"""Deadlines, the rules of each pace, and what a student may do now."""
