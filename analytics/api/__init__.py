"""Routes for what has been measured."""
