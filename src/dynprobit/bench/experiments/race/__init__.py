"""Error against seconds, for our methods and other people's."""
