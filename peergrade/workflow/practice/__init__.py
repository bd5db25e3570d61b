"""The practice round: an instructor's examples, and students' tries at them."""
