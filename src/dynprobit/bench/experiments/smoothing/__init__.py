"""The comparison of smoothers in Fasano and Rebaudo (2021) and Anceschi, Fasano and Rebaudo (2023)."""
