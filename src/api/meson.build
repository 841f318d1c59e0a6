library_sources += files(
  'assignments.c',
  'call.c',
  'labels.c',
  'questions.c',
  'results.c',
  'scenario.c',
)
