"""Telling copied text from text that only shares a subject or a template."""
