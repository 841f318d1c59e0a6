command_sources += files(
  'arguments.c',
  'check.c',
  'dispatch.c',
  'fit.c',
  'estimate.c',
  'run.c',
  'steady.c',
  'summary.c',
  'sweep.c',
  'tables.c',
  'terminal.c',
)
