\name{stimix_to_xarray}
\alias{stimix_to_xarray}
\title{Results as Labelled Arrays}
\description{
Every array of the results file, as \code{to_xarray} gives them in Python.
}
\usage{
stimix_to_xarray(results)
}
\arguments{
  \item{results}{results from \code{\link{stimix_run}}, \code{\link{stimix_fit}} or \code{\link{stimix_open}}.}
}
\value{
A named list. Each axis is a vector, and each dataset an array with named \code{dimnames}, in the file's order.
}
\examples{
study <- stimix_load(system.file("extdata", "clinic.cfg", package = "stimix"))
arrays <- stimix_to_xarray(stimix_run(study))
arrays$prevalence["care", "sti", "10", ]
}
