\name{stimix_fit}
\alias{stimix_fit}
\alias{stimix_sample}
\alias{stimix_estimates}
\title{Fit a Scenario to Data}
\description{
\code{stimix_fit} finds the values in \code{fit.vary} that make \code{fit.targets} most likely, and \code{stimix_sample}
draws from their posterior.
}
\usage{
stimix_fit(scenario, profile = FALSE, arm = NULL, output = NULL, results = NULL, ...)
stimix_sample(scenario, arm = NULL, output = NULL, ...)
stimix_estimates(results)
}
\arguments{
  \item{scenario}{a scenario from \code{\link{stimix_load}}.}
  \item{profile}{whether to add 95\% profile-likelihood intervals.}
  \item{arm}{the arm in which the parameters are varied.}
  \item{output}{a file to write: a scenario with a fit's estimates, or a posterior as HDF5.}
  \item{results}{for \code{stimix_fit}, an HDF5 file to write. For \code{stimix_estimates}, a fit.}
  \item{\dots}{further flags: \code{threads}, \code{strict}, and \code{set}, a list of changes for this call alone.}
}
\value{
Results, for \code{\link{stimix_table}}. A posterior can be the \code{draws} of \code{\link{stimix_run}}. If its chains do
not converge, the \code{stimix_solver_error} holds it as \code{results}.

\code{stimix_estimates} gives a named vector, as \code{\link{stimix_set}} takes it.
}
\seealso{\code{\link{stimix_log_likelihood}}}
\examples{
study <- stimix_load(system.file("extdata", "clinic.cfg", package = "stimix"))
fit <- stimix_fit(study, profile = TRUE)
stimix_table(fit)
stimix_r0(stimix_set(study, stimix_estimates(fit)))
summary(stimix_sample(study))
}
