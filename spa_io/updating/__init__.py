"""The annual update: new files read beside a stock, and merged into its project."""
