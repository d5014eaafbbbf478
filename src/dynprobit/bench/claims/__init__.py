"""Judging the five texts' claims by stated rules. Each kind of experiment holds its own claims."""
