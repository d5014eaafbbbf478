"""What each command of `dynprobit.cli` does."""
