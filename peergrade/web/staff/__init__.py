"""Pages that TAs and instructors share: the queue, scoring, and tools for one student."""
