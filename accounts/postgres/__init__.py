"""Row-level security: the second wall between organisations, behind the scoped queries."""
