library_sources += files(
  'batch.c',
  'cycle.c',
  'describe.c',
  'evaluator.c',
  'experiment.c',
  'recorder.c',
  'run.c',
  'solver.c',
  'starts.c',
  'study.c',
)
