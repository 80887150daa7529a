# The curve of Table 1: new heights, whole numbers from -15 to 15, at each repetition.
_target_: breakfit_experiments.datasets.synthetic.load
n: 400
sigma: 2 # the paper's N(0, 2): its MSEs are near 4
knots: [1, 70, 150, 230, 300, 350, 400]
heights: null
degree: ${degree}
noise: gaussian # or heavy_tailed, autocorrelated
held_out: 0 # the share of the points that no method sees
