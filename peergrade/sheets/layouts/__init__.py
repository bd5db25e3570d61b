"""The many ways in which people and other programs write a rubric down, a module for each family."""
