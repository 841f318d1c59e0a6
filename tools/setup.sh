# shellcheck shell=bash
# What the other tools share: installing packages, and building. Source it.

root=$(cd "$(dirname "$(readlink -f "${BASH_SOURCE[0]}")")/.." && pwd)
# Debian's Python, since that is the one that its python3-* packages are for.
python=$(PATH="/usr/bin:$PATH" command -v python3 || echo /usr/bin/python3)

# Each entry is PACKAGE:PROOF. Where there is no dpkg, the proof shows that the package is there: a command,
# a header (.h), a pkg-config module (.pc), a Python module (.py) or an R package (.R).
build_packages=(
    gcc:cc libc6-dev:stdio.h meson:meson ninja-build:ninja pkg-config:pkg-config
    libsundials-dev:cvode/cvode.h libconfig-dev:libconfig.pc libhdf5-dev:hdf5.pc libcsv-dev:csv.h
    libgsl-dev:gsl.pc libnlopt-dev:nlopt.pc
)
# shellcheck disable=SC2034  # the tools that source this file read these lists
{
    mpi_packages=(libopenmpi-dev:mpicc openmpi-bin:mpirun)
    wheel_packages=(python3:python3 python3-pip:pip.py python3-mesonpy:mesonpy.py)
    r_packages=(r-base-core:Rscript make:make r-cran-knitr:knitr.R)
    test_packages=(
        "${mpi_packages[@]}" "${wheel_packages[@]}" libcmocka-dev:cmocka.pc python3-pytest:pytest.py
        python3-pytest-xdist:xdist.py python3-numpy:numpy.py python3-scipy:scipy.py python3-h5py:h5py.py
        python3-xarray:xarray.py python3-netcdf4:netCDF4.py "${r_packages[@]}" r-cran-ncdf4:ncdf4.R
        r-cran-posterior:posterior.R python3-pandas:pandas.py python3-matplotlib:matplotlib.py python3-emcee:emcee.py
        r-cran-testthat:testthat.R ccache:ccache
        chromium:chromium chromium-driver:chromedriver python3-selenium:selenium.py fonts-dejavu-core:fc-list
        git:git binutils:nm dpkg-dev:dpkg-shlibdeps man-db:man strace:strace locales:localedef time:/usr/bin/time
    )
}

is_present() {
    case $1 in
    *.h) echo "#include <$1>" | cc -E - ;;
    *.pc) pkg-config --exists "${1%.pc}" ;;
    *.py) "$python" -c "import ${1%.py}" ;;
    *.R) Rscript -e "library(${1%.R})" ;;
    *) command -v "$1" ;;
    esac >/dev/null 2>&1
}

missing_packages() {
    local entry installed
    if command -v dpkg-query >/dev/null; then
        installed=$(dpkg-query -W -f '${db:Status-Status}:${Package} ' "${@%%:*}" 2>/dev/null || true)
        for entry; do [[ " $installed" == *" installed:${entry%%:*} "* ]] || echo "${entry%%:*}"; done
    else
        for entry; do is_present "${entry#*:}" || echo "${entry%%:*}"; done
    fi
}

# Runs a command, and shows what it printed only if it fails.
quietly() {
    local log
    log=$("$@" 2>&1) || { echo "$log" >&2 && return 1; }
}

# Installs the build's packages and the given ones, if any is missing.
install_packages() {
    local missing update_log as_root=()
    mapfile -t missing < <(missing_packages "${build_packages[@]}" "$@")
    ((${#missing[@]})) || return 0
    (($(id -u) == 0)) || as_root=(sudo)
    if ! command -v apt-get >/dev/null || ! command -v "${as_root[0]:-apt-get}" >/dev/null; then
        echo "stimix needs these Debian packages, or your system's equivalents: ${missing[*]}" >&2
        echo "Install them, and run this again. It could not do so itself, for lack of apt-get or sudo." >&2
        exit 1
    fi
    echo "Installing missing packages with ${as_root[*]:+sudo }apt-get: ${missing[*]}" >&2
    # One unreachable source need not stop the install, so this log matters only if that fails.
    update_log=$("${as_root[@]}" apt-get update -qq 2>&1) || true
    if ! quietly "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends \
        "${missing[@]}"; then
        [[ -z $update_log ]] || printf 'Before that, apt-get update said:\n%s\n' "$update_log" >&2
        echo "That failed. Have these packages installed, and run this again: ${missing[*]}" >&2
        exit 1
    fi
}

# build FOLDER [MESON OPTION...]: quiet unless there is work to do. Options stay until others are given.
build() (
    folder=$root/$1
    shift
    mkdir -p "$folder"
    # Two tools started together must not build at once.
    exec 9>"$folder/.lock"
    if command -v flock >/dev/null; then flock 9; fi
    options=$(cat "$folder/.options" 2>/dev/null || true)
    if [[ ! -f $folder/build.ninja ]]; then
        echo "Building stimix in $folder ..." >&2
        quietly meson setup "$folder" "$root" "$@" || exit 1
    elif (($#)) && [[ $options != "$*" ]]; then
        quietly meson setup --reconfigure "$folder" "$root" "$@" || exit 1
    fi
    if (($#)); then echo "$*" >"$folder/.options"; fi
    quietly ninja -C "$folder"
)

# Installs the R package, on the library in build/, into build/r-library, and has R look there.
install_r_package() {
    export R_LIBS=$root/build/r-library
    mkdir -p "$R_LIBS"
    PKG_CONFIG_PATH=$root/build/bindings quietly R CMD INSTALL --clean "$root/bindings/r"
}
