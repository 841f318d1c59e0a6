command_sources += files(
  'arguments.c',
  'check.c',
  'dispatch.c',
  'estimate.c',
  'fit.c',
  'init.c',
  'report.c',
  'run.c',
  'steady.c',
  'summary.c',
  'sweep.c',
  'tables.c',
  'terminal.c',
)

command_sources += embed.process('../../scenarios/sis.cfg', 'templates/hpv.cfg', 'templates/mixing.cfg')
