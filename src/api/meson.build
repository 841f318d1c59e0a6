library_sources += files(
  'call.c',
  'questions.c',
  'results.c',
  'scenario.c',
)
