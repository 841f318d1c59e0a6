library_sources += embed.process('assets/report.css', 'assets/hover.js', 'assets/save.js', 'assets/controls.js')
library_sources += files(
  'charts/axis.c',
  'charts/diagram.c',
  'charts/figure.c',
  'charts/heat.c',
  'charts/lines.c',
  'charts/marks.c',
  'markup.c',
  'page.c',
  'pages/curves.c',
  'pages/finding.c',
  'pages/fit.c',
  'pages/mixing.c',
  'pages/run.c',
  'pages/sweep.c',
  'pages/titles.c',
  'report.c',
)
