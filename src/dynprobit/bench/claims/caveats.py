"""What a reader must know to compare scores, in the words that every report uses."""

LAST_NOISE = (
    "Uncalibrated scores include the noise of the draws themselves. Quasi-Monte Carlo lessens that noise "
    "with Sobol points and the other filters do not, so a lead of sqmc-raw overstates how much closer its "
    "law is."
)
