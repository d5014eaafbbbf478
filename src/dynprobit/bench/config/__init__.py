"""The config as typed settings: its sections, and loading a user's over the defaults."""
