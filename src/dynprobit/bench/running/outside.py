"""What a user's method gave, whether it is a Python function or a command."""

from typing import NamedTuple

from dynprobit.scoring.answers import Answer


class Outside(NamedTuple):
    """A checked answer, and the time that the method took to give it."""

    answer: Answer
    seconds: float
    clock: str = ""  # for the tables: "as reported" or "whole process" for a command
