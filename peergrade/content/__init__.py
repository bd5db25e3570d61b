"""Users' text and files, made safe to show and free of author metadata."""
