# The paper does not give the curve of Figures 2 and 3. This one is ours: six arches on Table 1's knots.
_target_: breakfit_experiments.datasets.synthetic.load
n: 400
sigma: 2 # the paper's N(0, 2): its MSEs are near 4
knots: [1, 70, 150, 230, 300, 350, 400]
heights: [0, 2, -3, 1, -2, 3, 0]
bulges: [8, 10, 7, 9, 6, 7]
degree: 2
noise: gaussian # or heavy_tailed, autocorrelated
held_out: 0 # the share of the points that no method sees
