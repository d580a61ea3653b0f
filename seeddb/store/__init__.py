"""The index file: opening it, reading it, and changing it all or nothing."""
