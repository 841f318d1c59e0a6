# Every build has the whole package in this folder, so it can be imported from there. A wheel's build also installs it.
python_files = files('__init__.py', '_arrays.py', '_flags.py', '_frames.py', '_handles.py', '_library.py',
  '_messages.py', '_plot.py', '_results.py', '_scenario.py', '_settings.py', '_signals.py', 'py.typed')
foreach file : python_files
  import('fs').copyfile(file)
endforeach

package_folder = ''
if get_option('wheel')
  # It calls the library through ctypes, so one wheel serves every version of Python.
  python = import('python').find_installation(pure: true)
  python.install_sources(python_files, subdir: 'stimix')
  package_folder = python.get_install_dir(subdir: 'stimix')
endif
# A wheel cannot hold the links of a versioned library, so the package has its own, from the same objects.
shared_module('stimix', kwargs: library_linking, install: get_option('wheel'), install_dir: package_folder)
