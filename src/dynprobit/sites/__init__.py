"""The model as one scalar site for each outcome, and the linear-time passes that methods build on."""
