_target_: breakfit_experiments.datasets.yahoo.load
ticker: ^GSPC
start: "1999-03-25"
end: "2007-03-09" # included
