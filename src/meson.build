# embed.process('name.txt') is a source file that defines `const char EMBEDDED_NAME_TXT[]`.
embed = generator(find_program('../tools/embed'), output: '@PLAINNAME@.c', arguments: ['@INPUT@', '@OUTPUT@'])

library_sources = []
command_sources = []
# The stages, in the order that data flows. Each includes only those before it.
foreach stage : [
  'base', 'scenario', 'model', 'mixing', 'equations', 'integrate', 'steady', 'results', 'study', 'query', 'inference',
  'estimate', 'notation', 'report', 'commands', 'api', 'cli',
]
  subdir(stage)
endforeach
