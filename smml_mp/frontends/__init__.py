"""Formats, plots and the command line."""
