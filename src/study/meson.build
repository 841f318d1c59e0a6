library_sources += files(
  'describe.c',
  'evaluator.c',
  'experiment.c',
  'run.c',
  'solver.c',
  'starts.c',
  'study.c',
)
