"""From a series and a model to a fit: the searches in their outer loop, and the choice of count."""
