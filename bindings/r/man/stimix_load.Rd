\name{stimix_load}
\alias{stimix_load}
\alias{print.stimix_scenario}
\title{Load a Scenario}
\description{
Reads and checks a scenario, from a file or from a list in the shape of one.
}
\usage{
stimix_load(source, plugin = NULL, threads = NULL, strict = FALSE)
}
\arguments{
  \item{source}{the path of a file, or a named list.}
  \item{plugin}{the paths of shared libraries that hold mixing models.}
  \item{threads}{the most threads for all later work. The default is every core.}
  \item{strict}{whether a warning is an error.}
}
\details{
A list or a vector with names is a group of settings, and one without is a list of values. A matrix is a list of its rows.
A data frame stands wherever a CSV table or a target's data can, and so does an array with named \code{dimnames}. Paths in
a list start from the working directory.

A message about a data frame counts lines as its CSV file would, so the first row is line 2.
}
\value{
A scenario, of class \code{stimix_scenario}. It never changes, and it prints as a short summary.
}
\seealso{\code{\link{stimix_set}}, \code{\link{stimix_run}}}
\examples{
study <- stimix_load(system.file("extdata", "clinic.cfg", package = "stimix"))
study

stimix_r0(stimix_load(list(
  population = list(size = 1000, exit_rate = 0.1),
  mixing = list(model = "proportionate", partner_rate = 8),
  infections = list(sti = list(compartments = c("S", "I"), infected = "I", flows = list(
    infection = list(from = "S", to = "I", source = "I", transmission = 0.5),
    recovery = list(from = "I", to = "S", rate = 1.9)
  )))
)))
}
