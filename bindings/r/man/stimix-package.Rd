\name{stimix-package}
\alias{stimix-package}
\alias{stimix}
\title{Simulate Sexually Transmitted Infections}
\description{
The package runs the stimix C library in this process, so it gives the numbers of the \command{stimix} command. Start with
\code{\link{stimix_load}}, or \code{vignette("stimix")}. The manual that comes with the command describes every setting.
}
\details{
A command's flags are arguments of the same names. Tables have the columns of \option{--csv}. Labels are factors, with
their levels in the model's order, and an empty cell is \code{NA}.

Bad input signals an error of class \code{stimix_input_error}, and a computation or a write that fails one of class
\code{stimix_solver_error}. Both are also \code{stimix_error}. Warnings have the class \code{stimix_warning}, and notes on
the input are messages. Long work can be interrupted.

Scenarios and results survive \code{\link{saveRDS}}, and can pass to and from other processes.
}
\examples{
study <- stimix_load(system.file("extdata", "clinic.cfg", package = "stimix"))
tryCatch(stimix_set(study, betta = 0.4), stimix_input_error = conditionMessage)
}
