"""Drafting work, adding files, handing in and withdrawing."""
