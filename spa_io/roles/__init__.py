"""Which table is what, and a Stock from them."""
