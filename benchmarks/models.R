# Usage: Rscript models.R FILE PEER FORMULA COUNT LEAST SEEDS. FORMULA is the model without breakpoints.
# Prints a line for each seed: the CPU seconds of one fit, and the objective, or NA if there was no answer.
suppressMessages({library(segmented); library(strucchange)})
arguments <- commandArgs(trailingOnly = TRUE)
data <- read.csv(arguments[1], stringsAsFactors = TRUE)
peer <- arguments[2]
model <- as.formula(arguments[3])
count <- as.integer(arguments[4])
least <- as.integer(arguments[5])
x <- data$x  # segmented's method for arima takes no data frame
y <- data$y

# segmented calls the starting fit again, so that call must name only what is global.
start <- switch(peer,
  lm = , strucchange = quote(lm(model, data)),
  binomial = quote(glm(model, binomial, data, weights = trials)),
  poisson = quote(glm(model, poisson, data)),
  arima = quote(arima(y, c(1, 0, 0), xreg = x)))

search <- function(seed) {
  if (peer == "strucchange") {
    return(breakpoints(breakpoints(model, h = least, breaks = count, data = data), breaks = count)$breakpoints)
  }
  line <- eval(start, globalenv())
  if (count == 0) return(numeric())
  segmented(line, seg.Z = ~x, npsi = count, control = seg.control(seed = seed))$psi[, "Est."]
}

# That of a plain refit at the breakpoints, as segmented's own may leave gaps between the pieces.
objective <- function(places) {
  if (length(places) != count || anyNA(places)) return(NA)
  if (peer == "strucchange") {
    return(sum(sapply(split(data, findInterval(seq_along(x), places + 1)), \(rows) deviance(lm(model, rows)))))
  }
  hinges <- pmax(outer(x, places, "-"), 0)
  if (peer == "arima") return(arima(y, c(1, 0, 0), xreg = cbind(x, hinges))$loglik)
  data$hinges <- hinges
  model <- update(model, . ~ . + hinges)
  deviance(eval(start))
}

attempt <- function(seed) {
  capture.output(places <- tryCatch(suppressWarnings(search(seed)), error = \(error) NULL))
  places
}
cpu <- function() sum(proc.time()[1:2])

# R compiles a function on its second use, which only a quick fit would notice.
if (system.time(attempt(1))[["user.self"]] < 1) invisible(attempt(1))
for (seed in seq_len(as.integer(arguments[6]))) {
  began <- cpu()
  runs <- 0
  while (cpu() - began < 0.1) {  # the clock ticks in milliseconds
    places <- attempt(seed)
    runs <- runs + 1
  }
  seconds <- (cpu() - began) / runs
  cat(seconds, format(if (is.null(places)) NA else objective(places), digits = 15), "\n")
}
