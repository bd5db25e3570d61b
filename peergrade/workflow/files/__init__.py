"""What is made from a stored file when it is wanted: reviewers' copy, and previews."""
