"""Tells people of alarms: escalation policies, the outbox and its delivery."""
