"""What patients wear: device types, devices and assignments."""
