"""An assignment's settings, and moving it from phase to phase."""
