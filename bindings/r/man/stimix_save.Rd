\name{stimix_save}
\alias{stimix_save}
\alias{stimix_open}
\alias{stimix_report}
\title{Results Files and Reports}
\description{
\code{stimix_save} writes the HDF5 file that the command would have written, and \code{stimix_open} reads one of any kind
into memory. \code{stimix_report} writes the charts as one web page.
}
\usage{
stimix_save(results, path)
stimix_open(path)
stimix_report(results, output, ...)
}
\arguments{
  \item{results}{results from \code{\link{stimix_run}}, \code{\link{stimix_fit}} or \code{\link{stimix_open}}.}
  \item{path, output}{the file.}
  \item{\dots}{further flags of \command{stimix report}.}
}
\value{
The results; invisibly, where a file is written.
}
\examples{
study <- stimix_load(system.file("extdata", "clinic.cfg", package = "stimix"))
path <- tempfile(fileext = ".h5")
stimix_save(stimix_run(study), path)
stimix_report(stimix_open(path), tempfile(fileext = ".html"))
}
