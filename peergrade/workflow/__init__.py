"""Every change of state, a package per subject. Callers pass the time, so one operation has one instant."""
