project('stimix', 'c', version: '1.0.0', meson_version: '>=1.0',
  default_options: ['c_std=c11', 'buildtype=release', 'warning_level=2'])

cc = meson.get_compiler('c')
# Fused multiply-add is allowed, but nothing that reorders sums or assumes finite numbers: no -ffast-math.
# Of OpenMP only `omp simd` is used, which needs no run-time library.
add_project_arguments('-D_GNU_SOURCE', '-fopenmp-simd', '-ffp-contract=fast', '-fno-math-errno', '-fno-trapping-math',
  cc.get_supported_arguments('-Wconversion', '-Wshadow', '-Wstrict-prototypes', '-Wmissing-prototypes', '-Wformat=2',
    '-Wno-format-nonliteral', '-Wno-psabi'),
  language: 'c')

# Debian's plain hdf5.pc may be the MPI build, and SUNDIALS and libcsv have no .pc file.
# H5Pset_file_locking came in 1.10.7, and in the next series in 1.12.1.
hdf5 = dependency('hdf5-serial', 'hdf5', version: ['>=1.10.7', '!=1.12.0'], include_type: 'system')
system_libraries = [dependency('nlopt'), dependency('threads'), cc.find_library('m'), cc.find_library('dl', required: false)]
libraries = [
  cc.find_library('sundials_cvode'),
  cc.find_library('sundials_core', required: false),
  dependency('libconfig'), cc.find_library('csv'), dependency('gsl'),
] + system_libraries
# Loading shared libraries takes as long as a small run, and Debian's HDF5 pulls in thirty more for S3. So the programs
# take them from their archives, if all of those exist.
archives = []
foreach name : ['hdf5_serial', 'z', 'sz', 'aec', 'sundials_cvode', 'config', 'csv', 'gsl', 'gslcblas']
  archives += cc.find_library(name, static: true, required: false)
endforeach
linked_in = get_option('static_hdf5')
foreach archive : archives
  linked_in = linked_in and archive.found()
endforeach
program_libraries = [hdf5, libraries]
if linked_in
  archives += cc.find_library('sundials_core', static: true, required: false)
  program_libraries = [archives, system_libraries]
  foreach library : [hdf5] + libraries
    program_libraries += library.partial_dependency(compile_args: true, includes: true)
  endforeach
endif
headers = include_directories('include', 'src')

subdir('src')

core = static_library('stimix_core', library_sources, include_directories: headers,
  dependencies: [libraries, hdf5.partial_dependency(compile_args: true, includes: true)],
  gnu_symbol_visibility: 'hidden', pic: true)
core_dependency = declare_dependency(link_with: core, include_directories: headers,
  dependencies: program_libraries)
# A wheel holds the Python package and the program, and nothing else.
for_system = not get_option('wheel')
# The script also hides what the compiler exports by itself: the choosers of vectorised loops.
export_script = meson.project_source_root() / 'src/api/exports.map'
library_linking = {'link_whole': core, 'dependencies': [hdf5, libraries], 'link_depends': export_script,
  'link_args': '-Wl,--version-script=' + export_script}
libstimix = shared_library('stimix', kwargs: library_linking, version: meson.project_version(), soversion: '1',
  install: for_system)

commands = static_library('stimix_commands', command_sources, dependencies: core_dependency)
stimix = executable('stimix', 'src/cli/main.c', link_with: commands, dependencies: core_dependency, install: true)
executable('bench_inner', 'tools/benchmark/inner.c', dependencies: core_dependency, build_by_default: false)

mpi = dependency('ompi-c', 'mpich', required: get_option('mpi'), include_type: 'system')
if mpi.found()
  executable('stimix-mpi', 'src/cli/mpi_main.c', link_with: commands, dependencies: [core_dependency, mpi],
    install: true)
  if get_option('tests').enabled()
    shared_module('synchronous_sends', 'tests/inference/synchronous_sends.c', dependencies: mpi)
  endif
endif

subdir('bindings')
if not for_system
  subdir_done()
endif

# What is installed beside the programs and the library.
shared = get_option('datadir')
install_subdir('include/stimix', install_dir: get_option('includedir'))
# Named as flags: given the target, meson would make users install the headers of HDF5 and GSL too.
import('pkgconfig').generate(name: 'stimix', libraries: ['-L${libdir}', '-lstimix'],
  description: 'Simulator of sexually transmitted infections: the C interface and the plug-in interface')
# Side by side, as here, so that each relative `extends` still holds.
foreach folder : ['configs', 'scenarios', 'examples']
  install_subdir(folder, install_dir: shared / 'stimix', exclude_directories: '__pycache__')
endforeach
install_subdir('docs', install_dir: shared / 'doc/stimix')
install_data('README.md', install_dir: shared / 'doc/stimix')
subdir('src/cli/describe')
subdir('tests')
