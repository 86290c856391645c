"""Getting values for a search: in this process, in workers, or on an executor."""
