"""Tables for people to read, shared by the screens, the report and the workbook."""
