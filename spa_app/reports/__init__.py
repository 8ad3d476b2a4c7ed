"""The assessment report: one HTML file that opens offline."""
