cmocka = dependency('cmocka', required: get_option('tests'))
if cmocka.found()
  foreach name : ['text', 'expressions', 'numerics', 'factored', 'probes', 'tape', 'waiting']
    test(name, executable('unit_' + name, 'unit' / name + '.c', dependencies: [core_dependency, cmocka]))
  endforeach
  executable('print_derivative', 'notation/print_derivative.c', dependencies: core_dependency)
endif

if get_option('fuzzers')
  foreach name : ['scanner', 'expression', 'sheet', 'repeat', 'check']
    executable('fuzz_' + name, 'fuzz' / name + '.c', link_with: commands, dependencies: core_dependency,
      link_args: '-fsanitize=fuzzer')
  endforeach
endif
