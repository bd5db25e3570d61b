"""Instructors' pages: set-up, dashboard, release and exports."""
