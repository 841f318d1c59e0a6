\name{stimix_set}
\alias{stimix_set}
\title{Change a Scenario}
\description{
Makes a new scenario, as \option{--set} does. Changing a plain number compiles nothing and reads no file.
}
\usage{
stimix_set(.scenario, ...)
}
\arguments{
  \item{.scenario}{a scenario from \code{\link{stimix_load}}.}
  \item{\dots}{the changes by name, or a named list or vector of them. A bare name is a parameter, and one with dots is the
    path of any setting. The values are as in \code{\link{stimix_load}}.}
}
\value{
The new scenario.
}
\examples{
study <- stimix_load(system.file("extdata", "clinic.cfg", package = "stimix"))
stimix_r0(stimix_set(study, duration = "4 months", population.exit_rate = 0.05))
rates <- data.frame(activity = c("low", "high"), value = c(2, 8))
stimix_r0(stimix_set(study, partners = rates))
}
