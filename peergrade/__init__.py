"""Peer grading for large classes, launched from an LMS over LTI 1.3.

Every module here is internal. The public interface is the routes, commands, settings and files in docs/reference.md.
"""
