"""The run file: an SQLite database that holds data only."""
