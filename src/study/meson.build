library_sources += files(
  'cycle.c',
  'describe.c',
  'evaluator.c',
  'experiment.c',
  'run.c',
  'solver.c',
  'starts.c',
  'study.c',
)
