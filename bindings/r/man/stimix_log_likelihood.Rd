\name{stimix_log_likelihood}
\alias{stimix_log_likelihood}
\title{The Log-Likelihood, for Your Own Optimiser or Sampler}
\description{
The log-likelihood of the scenario's \code{fit.targets}, with some parameters at other values. It holds no prior, and
ignores the bounds in \code{fit.vary}. It is fastest if the names are those of the last call.
}
\usage{
stimix_log_likelihood(.scenario, ..., arm = NULL)
}
\arguments{
  \item{.scenario}{a scenario from \code{\link{stimix_load}}.}
  \item{\dots}{the parameters' values by name, or a named vector of them.}
  \item{arm}{as in \code{\link{stimix_fit}}.}
}
\value{
A number. It is \code{-Inf} where the data are impossible.
}
\examples{
study <- stimix_load(system.file("extdata", "clinic.cfg", package = "stimix"))
optimise(function(beta) stimix_log_likelihood(study, beta = beta), c(0.4, 1), maximum = TRUE)
}
