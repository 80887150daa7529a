# Table 1's recipe, keeping only the draws that resemble the one behind that table.
_target_: breakfit_experiments.datasets.matched.load
n: 400
sigma: 2 # the paper's N(0, 2): its MSEs are near 4
knots: [1, 70, 150, 230, 300, 350, 400]
variance: 27.1 # of y: MSE / (1 - R²) in each row of Table 1
deviation: 4.53 # y's mean absolute deviation: MAE / RAE in each row
variance_tolerance: 0.05 # as shares of those two
deviation_tolerance: 0.025
