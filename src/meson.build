# The stages, in the order that data flows. Each includes only those before it.
library_sources = []
command_sources = []
foreach stage : ['base', 'scenario', 'model', 'mixing', 'solve', 'results', 'analysis', 'estimate', 'report', 'api', 'cli']
  subdir(stage)
endforeach
