"""Results as files: `formats` picks a format, `output` opens the file, `hits` and `tables` fill it."""
