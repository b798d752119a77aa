"""Upload and pseudonymised storage of batches."""
