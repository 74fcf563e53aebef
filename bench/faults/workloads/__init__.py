"""Per service: what its clients write, how to read it back, and how to damage it on purpose."""
