"""The run loop, and the functions through which scripts use it."""
