"""A file's stored numbers, names and no-data, which bands and matrices both need."""
