"""Tables, columns, validation and edits."""
