\name{stimix_r0}
\alias{stimix_r0}
\title{The Reproduction Number}
\description{
R0, or the reproduction number under the interventions as they stand at some time.
}
\usage{
stimix_r0(scenario, arm = NULL, infection = NULL, at = NULL)
}
\arguments{
  \item{scenario}{a scenario from \code{\link{stimix_load}}.}
  \item{arm, infection}{their names. The defaults are the baseline and the first infection.}
  \item{at}{a time, in years or as a date, at which the interventions are held. Without it they are left out.}
}
\value{
A number, or \code{NA} where it is not defined.
}
\seealso{\code{\link{stimix_threshold}}}
\examples{
study <- stimix_load(system.file("extdata", "clinic.cfg", package = "stimix"))
stimix_r0(study)
stimix_r0(study, arm = "care", at = 5)
}
