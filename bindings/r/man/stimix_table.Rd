\name{stimix_table}
\alias{stimix_table}
\alias{stimix_compare}
\alias{stimix_economics}
\alias{stimix_summary}
\alias{summary.stimix_results}
\title{Tables of Results}
\description{
\code{stimix_table} gives a measure by arm, infection and time; or a fit's estimates, or each draw of a posterior or a
sweep. \code{stimix_compare} sets each arm against its reference, and \code{stimix_economics} gives discounted costs and
QALYs. \code{stimix_summary} gives the table of the command that made the results.
}
\usage{
stimix_table(results, measure = NULL, by = NULL, time = NULL, where = NULL,
             arm = NULL, infection = NULL, period = NULL, standardise = FALSE,
             each = FALSE, ...)
stimix_compare(results, measure = NULL, by = NULL, time = NULL, where = NULL,
               arm = NULL, infection = NULL, period = NULL, standardise = FALSE,
               each = FALSE, ...)
stimix_economics(results, time = NULL, where = NULL, arm = NULL,
                 willingness_to_pay = NULL, lines = FALSE, each = FALSE, ...)
stimix_summary(results)
\method{summary}{stimix_results}(object, ...)
}
\arguments{
  \item{results, object}{results from \code{\link{stimix_run}}, \code{\link{stimix_fit}} or \code{\link{stimix_open}}.}
  \item{measure}{its name. The default is prevalence for a table, and incidence for a comparison.}
  \item{by}{the dimensions to keep apart. The rest are pooled.}
  \item{time}{only these output times, in years or as dates. For economics, when the totals end.}
  \item{where}{only these levels, as in \code{list(sex = "female", age = "15-24")}.}
  \item{arm, infection}{only these. \code{"a+b"} sums two infections.}
  \item{period}{give the measure over this many years from each time.}
  \item{standardise}{whether to weight the age bands by the standard population.}
  \item{each}{whether to give every draw of an ensemble, in place of medians and 95\% limits.}
  \item{willingness_to_pay}{the worth of a QALY, in place of the scenario's.}
  \item{lines}{whether to give each line of costs and QALYs instead.}
  \item{\dots}{further flags, such as \code{strict}.}
}
\value{
A data frame, with the columns of the command of that name.
}
\examples{
study <- stimix_load(system.file("extdata", "clinic.cfg", package = "stimix"))
results <- stimix_run(study)
stimix_table(results, "incidence", by = "activity", time = c(1, 5))
stimix_compare(results, time = 10, where = list(activity = "high"))
stimix_economics(results)
}
