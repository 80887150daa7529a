"""Methods. Each is a function `fit(sample, *, settings...) -> Estimate`, named in conf/method."""
