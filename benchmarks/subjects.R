# Rscript subjects.R draws.csv
#
# For each draw, nlme's broken line with a random level, first slope, change of slope and breakpoint, each
# with a variance of its own, and with an effect of the arm on all four. That is the model that made the
# draws. It starts from the true values. Where it fails, it is tried without the random breakpoint.
# It prints Wald's p for the breakpoint, for all but the level, and for all four, or NA.
suppressMessages(library(nlme))

rows <- read.csv(commandArgs(TRUE)[1], stringsAsFactors = TRUE)
start <- c(10, 0, 1, 0, -1.5, 0, 5.5, 0)
control <- nlmeControl(returnObject = TRUE, maxIter = 15, pnlsTol = 0.01, tolerance = 1e-3, apVar = FALSE)

attempt <- function(data, random) {
  tryCatch(
    suppressWarnings(nlme(
      y ~ level + slope * x + change * pmax(x - place, 0),
      data = data, fixed = level + slope + change + place ~ arm, random = list(subject = pdDiag(random)),
      start = start, control = control
    )),
    error = function(e) NULL
  )
}

# nlme's own degrees of freedom count rows. An arm's effect is between subjects, so these are Hotelling's.
wald <- function(model, which, n_subjects) {
  effects <- fixef(model)[which]
  k <- length(which)
  freedom <- n_subjects - 1 - k
  square <- drop(effects %*% solve(vcov(model)[which, which], effects))
  pf(square * freedom / (k * n_subjects), k, freedom, lower.tail = FALSE)
}

for (data in split(rows, rows$draw)) {
  model <- attempt(data, level + slope + change + place ~ 1)
  if (is.null(model)) model <- attempt(data, level + slope + change ~ 1)
  n <- length(unique(data$subject))
  p <- rep(NA, 3)
  if (!is.null(model)) p <- c(wald(model, 8, n), wald(model, c(4, 6, 8), n), wald(model, c(2, 4, 6, 8), n))
  cat(p, "\n")
}
