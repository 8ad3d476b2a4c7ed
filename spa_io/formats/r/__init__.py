"""R's saved objects: FLR's stocks and indices, and SAM's fits."""
