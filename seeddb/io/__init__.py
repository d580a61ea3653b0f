"""Files in and out: opening any file, the readers, and one writer for each format."""
