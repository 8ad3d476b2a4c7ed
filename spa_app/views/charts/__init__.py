"""Plain functions from results to Plotly figures, shared by the screens and the report."""
