\name{stimix_labels}
\alias{stimix_labels}
\alias{stimix_resolved}
\alias{stimix_kind}
\title{What a Scenario or Results Hold}
\description{
The names along one axis of a scenario, the scenario as text, and the kind of some results.
}
\usage{
stimix_labels(scenario, axis)
stimix_resolved(x)
stimix_kind(results)
}
\arguments{
  \item{scenario}{a scenario from \code{\link{stimix_load}}.}
  \item{axis}{\code{"arm"}, \code{"infection"}, \code{"stratum"}, \code{"measure"} for the named measures, or a dimension.}
  \item{x}{a scenario, or results for the scenario that made them.}
  \item{results}{results from \code{\link{stimix_run}}, \code{\link{stimix_fit}} or \code{\link{stimix_open}}.}
}
\value{
\code{stimix_labels} gives a character vector. \code{stimix_resolved} gives the text of one file that needs no other.
\code{stimix_kind} gives \code{"run"}, \code{"ensemble"}, \code{"fit"}, \code{"posterior"} or \code{"sweep"}.
}
\examples{
study <- stimix_load(system.file("extdata", "clinic.cfg", package = "stimix"))
stimix_labels(study, "arm")
cat(stimix_resolved(study))
stimix_kind(stimix_run(study))
}
