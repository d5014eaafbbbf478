"""Tables, figures and provenance on disk."""
