"""The "changed since" feed."""
