"""What stored results say about a whole period. Times are epoch seconds."""
