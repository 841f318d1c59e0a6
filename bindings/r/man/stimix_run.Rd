\name{stimix_run}
\alias{stimix_run}
\alias{stimix_sweep}
\alias{print.stimix_results}
\title{Run a Scenario}
\description{
\code{stimix_run} runs every arm: once, or with \code{draws} once for each draw, as an ensemble. \code{stimix_sweep} works
out the outputs of the scenario's \code{sweep} for each of its draws.
}
\usage{
stimix_run(scenario, draws = NULL, samples = NULL, keep = NULL, shard = NULL,
           arm = NULL, output = NULL, report = FALSE, with_sweep = FALSE, ...)
stimix_sweep(scenario, shard = NULL, arm = NULL, output = NULL, ...)
}
\arguments{
  \item{scenario}{a scenario from \code{\link{stimix_load}}.}
  \item{draws}{a posterior, a sweep, a data frame or a matrix with a column for each parameter, the path of a file
    of one, or \code{"sweep"}.}
  \item{samples}{thin the draws evenly to this many.}
  \item{keep}{\code{"all"} keeps an ensemble's compartments and flows too.}
  \item{shard}{only one part of the draws, such as \code{"1/4"}.}
  \item{arm}{the arms to run, or the arm of a sweep.}
  \item{output}{an HDF5 file to write. Without it the results are only in memory.}
  \item{report}{whether to write a report beside \code{output}.}
  \item{with_sweep}{whether to add to each draw a value of every other parameter that \code{sweep.vary} has a
    distribution for, such as a cost.}
  \item{\dots}{further flags: \code{threads}, \code{strict}, and \code{set}, a list of changes for this call alone.}
}
\value{
Results, of class \code{stimix_results}. They print as a short summary.
}
\seealso{\code{\link{stimix_table}}, \code{\link{stimix_plot}}, \code{\link{stimix_save}}}
\examples{
study <- stimix_load(system.file("extdata", "clinic.cfg", package = "stimix"))
results <- stimix_run(study)
results
summary(stimix_run(study, draws = stimix_sweep(study)))
}
