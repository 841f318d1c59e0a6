# Times one of peer.c's models under deSolve's methods.
# Usage: Rscript peer.R LIBRARY MODEL FOLDER REPEATS METHOD...
# FOLDER holds the inputs `rpar`, `state`, `times` and `atol` as raw doubles.
# It prints a line for each method: its name, its median seconds, and the state at the last time.
library(deSolve)

arguments <- commandArgs(trailingOnly = TRUE)
peer <- dyn.load(arguments[1])
input <- function(name) {
  path <- file.path(arguments[3], name)
  readBin(path, "double", file.size(path) / 8)
}
rpar <- input("rpar")
state <- input("state")
times <- input("times")
atol <- input("atol")

for (method in arguments[-(1:4)]) {
  # Without hmax = 0, deSolve would never step past the next output time.
  integrate <- function() {
    ode(state, times, arguments[2], parms = NULL, method = method, dllname = peer[["name"]], initfunc = NULL,
        rpar = rpar, rtol = 1e-7, atol = atol, maxsteps = 1e6, hmax = if (startsWith(method, "ode")) NULL else 0)
  }
  seconds <- numeric(0)
  for (i in seq_len(as.integer(arguments[4]))) {
    began <- Sys.time()
    result <- integrate()
    seconds[i] <- as.numeric(Sys.time() - began, units = "secs")
  }
  cat(method, sprintf("%.17g", c(median(seconds), result[nrow(result), -1])), "\n")
}
