"""What a model is made of, as plain values: shape, terms, noise and the fitted curve."""
