# The curve of Tables 2 and 3.
_target_: breakfit_experiments.datasets.synthetic.load
n: 400
sigma: 2 # the paper's N(0, 2): its MSEs are near 4
knots: [1, 100, 130, 260, 300, 350, 400]
heights: [3, 10, -2, -5, 9, 2, 6]
noise: gaussian # or heavy_tailed, autocorrelated
held_out: 0 # the share of the points that no method sees
