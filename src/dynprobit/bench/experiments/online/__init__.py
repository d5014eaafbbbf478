"""Online filtering and prediction: Figure 5 of Fasano, Rebaudo, Durante and Petrone (2021)."""
