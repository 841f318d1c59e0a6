subdir('python/stimix')

# With this folder of the build in PKG_CONFIG_PATH, the R package finds the library without an install.
configure_file(input: 'stimix.pc.in', output: 'stimix.pc', configuration: {
  'libdir': meson.project_build_root().replace(' ', '\\ '),
  'includedir': (meson.project_source_root() / 'include').replace(' ', '\\ '),
  'version': meson.project_version(),
})
