"""Files, zips and workbooks to text, or to grids of cells."""
