"""Students' pages. Their templates receive purpose-built objects with no peer identity and no check information."""
