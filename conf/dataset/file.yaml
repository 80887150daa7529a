# Any table that breakfit.read_columns reads, with its options. null means: find out from the file.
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
missing: null # further words or numbers that stand for no value, as in ["<1", -1]
where: null # the rows to read, as in {Entity: France}
max_rows: 10000 # the time that PELT and SVR take grows with the square of the rows
