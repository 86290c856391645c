"""Turning files, libraries, pointers and programs into objectives."""
