"""Turns reviewers' copy of a file into what the page shows, a module for each format."""
