"""What an analysis writes: tables, annotations and the report."""
