"""The LTI endpoints that an LMS calls."""
