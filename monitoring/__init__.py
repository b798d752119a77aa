"""What people do about it: the pipeline, alarms, live events and the console."""
