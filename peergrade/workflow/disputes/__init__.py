"""Appeals, flags, and what staff can do for one student."""
