"""The workspace database, file formats and reports."""
