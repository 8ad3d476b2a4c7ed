"""From catches to N and F: the catch equation and the one back-calculation."""
