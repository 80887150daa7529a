_target_: breakfit_experiments.datasets.covid.load
url: https://raw.githubusercontent.com/jooeungen/coronaboard_kr/93043929989e19aa9e7ad60792ec187cca8e8ac7/kr_daily.csv
sha256: d493a7fe9dd96971eb639535703a5422c9c3739baf08ffa1fed16c98da1c0f83
start: "2020-01-20"
end: "2021-07-24"
