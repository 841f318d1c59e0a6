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

# The first is the default of `stimix init`.
templates = files('../../scenarios/sis.cfg', 'templates/hpv.cfg', 'templates/mixing.cfg')
command_sources += custom_target(input: templates, output: 'templates.inc', capture: true,
  command: [find_program('python3'), files('templates/embed.py'), '@INPUT@'])
