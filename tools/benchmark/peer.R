# Times one of peer.c's models under deSolve's methods.
# Usage: Rscript peer.R LIBRARY MODEL FOLDER REPEATS METHOD...
# FOLDER holds the inputs `rpar`, `state`, `times` and `atol` as raw doubles. The first two may hold several draws.
# It prints a line for each method: its name, its median seconds for all the draws, and their states at the last time.
library(deSolve)

arguments <- commandArgs(trailingOnly = TRUE)
peer <- dyn.load(arguments[1])
input <- function(name) {
  path <- file.path(arguments[3], name)
  readBin(path, "double", file.size(path) / 8)
}
times <- input("times")
atol <- input("atol")
states <- matrix(input("state"), nrow = length(atol))
rpar <- matrix(input("rpar"), ncol = ncol(states))

for (method in arguments[-(1:4)]) {
  # Without hmax = 0, deSolve would never step past the next output time.
  # Its Runge-Kutta methods would try a whole year first, and never recover from the NaN that an open model then gives.
  explicit <- startsWith(method, "ode")
  hmax <- if (explicit) NULL else 0
  hini <- if (explicit) 1e-3 else 0
  integrate <- function(draw) {
    ode(states[, draw], times, arguments[2], parms = NULL, method = method, dllname = peer[["name"]], initfunc = NULL,
        rpar = rpar[, draw], rtol = 1e-7, atol = atol, maxsteps = 1e6, hmax = hmax,
        hini = hini)[length(times), -1]
  }
  seconds <- numeric(0)
  for (i in seq_len(as.integer(arguments[4]))) {
    began <- Sys.time()
    result <- vapply(seq_len(ncol(states)), integrate, atol)
    seconds[i] <- as.numeric(Sys.time() - began, units = "secs")
  }
  cat(method, sprintf("%.17g", c(median(seconds), result)), "\n")
}
