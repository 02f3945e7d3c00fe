"""The local certificate and the global bound, in ball arithmetic."""
