"""`save` and `load`: models, fits and online filters as plain descriptions, in a versioned file."""
