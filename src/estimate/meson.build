library_sources += files(
  'draws.c',
  'estimate.c',
  'field_data.c',
  'output.c',
  'survey/complete.c',
  'survey/read.c',
  'survey/survey.c',
  'tracing/read.c',
  'tracing/tracing.c',
)
