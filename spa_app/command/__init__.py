"""The `spa` command: its flags, its output folder, and the server that it starts."""
