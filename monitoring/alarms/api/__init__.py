"""Routes for rules, alarms, shelves, readings and the alarm load."""
