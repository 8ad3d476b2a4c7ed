"""What was observed: the stock, its indices, the part in use, and checks on them."""
