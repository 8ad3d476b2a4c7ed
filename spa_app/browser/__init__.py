"""The link with the browser: its copy of the work, its scripts and its styles."""
