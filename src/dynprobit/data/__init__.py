"""Reading tables and prices, and the bundled series."""
