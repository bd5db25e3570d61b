"""Thin Celery tasks that run the work which the database says is owed."""
