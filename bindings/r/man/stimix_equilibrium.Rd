\name{stimix_equilibrium}
\alias{stimix_equilibrium}
\alias{stimix_threshold}
\alias{stimix_mixing}
\alias{stimix_check}
\title{Questions That Need No Run}
\description{
\code{stimix_equilibrium} gives R0 and the steady state of each arm. \code{stimix_threshold} finds the value of a setting
at which the reproduction number is 1. \code{stimix_mixing} tells who partners whom, and \code{stimix_check} the size of
each arm's model.
}
\usage{
stimix_equilibrium(scenario, by = NULL, at = NULL, measure = NULL, mean = FALSE,
                   arm = NULL, ...)
stimix_threshold(scenario, path, between, at = NULL, infection = NULL, arm = NULL, ...)
stimix_mixing(scenario, by = NULL, at = NULL, against = NULL, type = NULL,
              arm = NULL, ...)
stimix_check(scenario, arm = NULL, ...)
}
\arguments{
  \item{scenario}{a scenario from \code{\link{stimix_load}}.}
  \item{by}{the dimensions to keep apart.}
  \item{at}{a time, in years or as a date, at which the interventions are held. Without it they are left out.}
  \item{measure}{further measures, such as \code{"population"} or a named one.}
  \item{mean}{under cohort ageing, whether to give the means over the cycle.}
  \item{arm, infection}{only these.}
  \item{path}{a parameter, or the path of any numeric setting.}
  \item{between}{the two ends of the range to search.}
  \item{against}{an arm whose partnerships to compare with.}
  \item{type}{only this type of partnership.}
  \item{\dots}{further flags: \code{threads}, \code{strict}, and \code{set}, a list of changes for this call alone.}
}
\value{
A data frame, with the columns of the command of that name.
}
\examples{
study <- stimix_load(system.file("extdata", "clinic.cfg", package = "stimix"))
stimix_equilibrium(study, by = "activity")
stimix_threshold(study, "beta", between = c(0.1, 1))
stimix_mixing(study)
stimix_check(study)
}
