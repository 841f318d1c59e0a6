describer = executable('describe', 'completion.c', 'main.c', 'man_page.c', link_with: commands,
  dependencies: core_dependency)
custom_target('man_page', output: 'stimix.1', command: [describer, 'man', get_option('prefix') / shared],
  capture: true, install: true, install_dir: get_option('mandir') / 'man1')
# Bash finds a completion by the name of its program.
custom_target('completion', output: 'stimix', command: [describer, 'completion'], capture: true, install: true,
  install_dir: shared / 'bash-completion/completions')
