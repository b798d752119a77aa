"""A TCP server for phones that speak TelemOLD. docs/telemold.md is its manual."""
