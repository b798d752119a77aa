"""Alarms about the equipment and the connection, raised and cleared by a timer."""
