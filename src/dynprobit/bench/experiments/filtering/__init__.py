"""The comparison of filters: section 5 of Fasano, Rebaudo, Durante and Petrone (2021)."""
