"""Every change of state, a module per step. Callers pass the time, so one operation has one instant."""
