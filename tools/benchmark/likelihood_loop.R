# likelihood_loop.R SCENARIO NAME...: times stimix_log_likelihood at each point of the file `points`.
library(stimix)

words <- commandArgs(trailingOnly = TRUE)
study <- stimix_load(words[1])
points <- matrix(readBin("points", "double", file.size("points") / 8), length(words) - 1, dimnames = list(words[-1]))
began <- Sys.time()
values <- apply(points, 2, function(point) stimix_log_likelihood(study, point))
message("integrate ", as.double(Sys.time() - began, units = "secs"))
writeBin(values, "from_r")
