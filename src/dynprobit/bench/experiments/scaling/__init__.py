"""The smoothers' time and memory as the series grows."""
