"""What people see: charts, screens, the report and the command line."""
