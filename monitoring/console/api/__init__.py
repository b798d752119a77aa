"""Routes that the console needs, and that integrators may use too."""
