"""What the methods return: the forms of a law, results and their plots."""
