"""Published methods, one module for each, as plain functions on arrays. `stage` runs the chosen ones on a stream.

Beat positions are in samples, `rate` is in Hz, and intervals are in seconds.
"""
