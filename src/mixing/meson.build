library_sources += files(
  'balance.c',
  'choose.c',
  'models/affinity.c',
  'models/garnett.c',
  'models/independent.c',
  'models/matrix.c',
  'models/nold.c',
  'models/preferred.c',
  'models/proportionate.c',
  'models/walker.c',
  'preference.c',
  'registry.c',
)
