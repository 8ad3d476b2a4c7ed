"""The state-space model of Nielsen and Berg (2014), known as SAM."""
