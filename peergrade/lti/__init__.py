"""All that knows LTI 1.3."""
