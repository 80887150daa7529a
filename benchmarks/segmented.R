# Usage: Rscript segmented.R FILE COUNT SEED. Prints the seconds that the fit took, then its breakpoints.
suppressMessages(library(segmented))
arguments <- commandArgs(trailingOnly = TRUE)
data <- read.csv(arguments[1])
search <- function(count) {
  control <- seg.control(seed = as.integer(arguments[3]))
  tryCatch(suppressWarnings(segmented(lm(y ~ x, data), seg.Z = ~x, npsi = count, control = control)),
           error = function(error) NULL)
}
invisible(capture.output(search(1)))  # R compiles its functions on first use
seconds <- system.time(capture.output(fit <- search(as.integer(arguments[2]))))[["elapsed"]]
cat(seconds, format(fit$psi[, "Est."], digits = 15), "\n")
