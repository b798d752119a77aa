"""Emergency access, erasure and retention."""
