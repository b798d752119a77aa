"""Live events, from the transaction that causes them to the browser."""
