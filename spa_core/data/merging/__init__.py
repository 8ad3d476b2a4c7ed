"""New data put into a stock: first made the same thing as what they join, and then joined."""
