library_sources += files(
  'fit/diagnose.c',
  'fit/fit.c',
  'fit/line.c',
  'fit/optima.c',
  'fit/output.c',
  'fit/profile.c',
  'fit/search.c',
  'fit/targets.c',
  'sweep/design.c',
  'sweep/file.c',
  'sweep/summary.c',
  'sweep/sweep.c',
)
