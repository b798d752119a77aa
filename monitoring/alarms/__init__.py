"""Rules, and the alarms that they raise."""
