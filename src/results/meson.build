library_sources += files(
  'accounts.c',
  'draw_set.c',
  'ensemble_file.c',
  'grouping.c',
  'measures.c',
  'named.c',
  'results.c',
  'store_driver.c',
  'store_notes.c',
  'store_read.c',
  'store_write.c',
  'views.c',
)
