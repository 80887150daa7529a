# A CSV, TSV or xlsx file. null means: find out from the file. See breakfit.read_columns.
_target_: breakfit_experiments.datasets.file.load
path: ???
x: null # a column's name, or its number counted from 1
y: null
weights: null
log_y: false
x_type: null
date_order: null
decimal: null
encoding: null
delimiter: null
sheet: null
header: null
max_rows: 10000 # the time that PELT and SVR take grows with the square of the rows
