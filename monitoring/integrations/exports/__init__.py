"""Files made in the background and kept, encrypted, in the database."""
