"""Reference points, projections and catch options."""
