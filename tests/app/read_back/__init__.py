"""Every figure of the reports, read back and set against a separate calculation."""
