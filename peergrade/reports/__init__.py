"""Read-only views of an assignment: dashboard figures, exports and the audit file."""
