"""Our own formats, which have versions: stock folder, settings and project."""
