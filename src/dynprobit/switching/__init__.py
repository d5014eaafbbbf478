"""Switching linear dynamical systems, and expectation propagation (EP) on chain-structured models.

The source is Heskes and Zoeter (2003), "Extended version of 'Expectation propagation for approximate
inference in dynamic Bayesian networks'". Section and equation numbers in this package are theirs.
Start with `model` for what a user calls, or with `chain` for the idea and the notation.

The switching model
    model           `SwitchingModel` and its result
    parameters      the arrays that define it
    enumeration     exact beliefs, by summing over every path of the switches
    potentials      the model and its data as a chain, for EP
    two_slice       its two-slice beliefs, collapsed to one Gaussian for each switch
    gaussians       conditional Gaussians, the family of its beliefs and messages

The paper's schemes, for any chain
    chain           what a model must provide, and the messages
    updates         the update of the messages at one time, and a sweep over all times
    engine          the order of the sweeps in each scheme, and when to stop
    hierarchical    the paper's second example of a chain

Guarded EP, our default for switching models
    guarded         the choice of step sizes and of floors under the precisions
    guarded_sweep   its compiled passes
    narrowing       raising a Gaussian's precision to a floor
"""
