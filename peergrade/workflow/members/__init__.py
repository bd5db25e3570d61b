"""Who takes part: enrolment, rosters, erasure and API tokens."""
