"""What a job needs: its process, series, methods, seeds and stored runs."""
