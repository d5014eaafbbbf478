"""The parts of docs/generate.py, one for each kind of generated file."""
