library_sources += files(
  'arguments.c',
  'check.c',
  'economics.c',
  'estimate.c',
  'fit.c',
  'report.c',
  'run.c',
  'sample.c',
  'steady.c',
  'summary.c',
  'sweep.c',
  'tables.c',
)
