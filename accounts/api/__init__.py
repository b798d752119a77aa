"""What every API route shares: authentication, rights, errors, paging and idempotency."""
