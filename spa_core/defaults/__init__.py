"""Where defaults are decided: what was asked for goes in, and complete settings come out."""
