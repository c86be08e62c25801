"""Arrays, labels, whole passes and files. Nothing here knows of solving."""
