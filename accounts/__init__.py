"""Who may see what: organisations, staff, roles, tokens and the audit trail."""
