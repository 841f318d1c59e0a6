\name{stimix_plot}
\alias{stimix_plot}
\alias{plot.stimix_results}
\title{Plot a Measure over Time}
\description{
Draws a line for each arm, and in an ensemble a 95\% band. Each infection and each group in \code{by} has a panel.
}
\usage{
stimix_plot(results, measure = "prevalence", by = NULL, ...)
\method{plot}{stimix_results}(x, measure = "prevalence", by = NULL, ...)
}
\arguments{
  \item{results, x}{a run or an ensemble.}
  \item{measure, by}{as in \code{\link{stimix_table}}.}
  \item{\dots}{its other arguments, and \code{main}, \code{xlab}, \code{ylab}, \code{xlim} and \code{ylim}.}
}
\value{
The table that was drawn, invisibly.
}
\examples{
study <- stimix_load(system.file("extdata", "clinic.cfg", package = "stimix"))
plot(stimix_run(study, draws = "sweep"), "incidence", by = "activity")
}
