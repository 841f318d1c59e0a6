library_sources += files(
  'describe.c',
  'grouping.c',
  'measures.c',
  'results.c',
  'run.c',
  'starts.c',
  'store_read.c',
  'store_write.c',
)
