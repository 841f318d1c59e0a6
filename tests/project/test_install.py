"""The ways to get stimix: tools/run in a clone, meson install, the packages and pip. All in temporary folders."""

import os
import re
import shutil
import sys
from pathlib import Path

import pytest

from api.toolchain import execute
from harness import ROOT, assert_accurate, load, stimix, write

pytestmark = pytest.mark.plain_build

# Without optimisation the builds take half the time. Meson finds ccache, so they also share their objects.
QUICK = {**os.environ, "CFLAGS": "-O0", "DEBFULLNAME": "Test build", "DEBEMAIL": "test@localhost"}
SHIPPED = "scenarios/london_faster_care.cfg"


@pytest.fixture(scope="module")
def clone(once):
    def fill(folder):
        # The files as they are now, committed or not. Git leaves out what the project ignores.
        git = ["git", "--git-dir", folder.with_name("origin.git"), "--work-tree", ROOT]
        execute("git", "init", "--bare", folder.with_name("origin.git"))
        execute(*git, "add", "--all", cwd=ROOT)
        execute(*git, "-c", "user.name=test", "-c", "user.email=test@localhost", "-c", "commit.gpgsign=false",
                "commit", "-m", "Copy the files", cwd=ROOT)
        execute("git", "clone", folder.with_name("origin.git").as_uri(), folder)

    return once("a clone", fill)


@pytest.fixture(scope="module")
def unpacked(once, clone):
    def fill(folder):
        package = Path(execute(clone / "tools/package", env=QUICK, umask=0o077).stdout.strip())
        assert package.parent == clone / "dist"
        execute("dpkg-deb", "--raw-extract", package, folder)

    return once("unpacked", fill)


def assert_london_ran():
    assert_accurate(load("london_faster_care.h5")["r0"], 1.04234)


def test_a_clone_runs_a_shipped_scenario_from_another_folder(clone):
    execute(clone / "tools/run", SHIPPED, env=QUICK)
    assert_london_ran()
    # Through a link, and with nothing left to build, it says nothing of its own.
    os.symlink(clone / "tools/run", "link")
    assert execute("./link", SHIPPED, "-o", "again.h5").stderr == ""
    assert Path("again.h5").exists()
    assert "absent.cfg" in execute(clone / "tools/run", "absent.cfg", status=2).stderr
    assert execute("git", "-C", clone, "status", "--porcelain").stdout == ""


def test_meson_installs_both_programs(clone, tmp_path):
    execute(clone / "tools/run", SHIPPED, "-o", "first.h5", env=QUICK)
    execute("meson", "install", "-C", clone / "build", "--no-rebuild", "--destdir", tmp_path)
    prefix = tmp_path / "usr/local"
    assert sorted(os.listdir(prefix / "bin")) == ["stimix", "stimix-mpi"]
    execute(prefix / "bin/stimix", "run", prefix / "share/stimix" / SHIPPED)
    assert_london_ran()


def test_the_package_runs_its_scenarios(unpacked):
    program = unpacked / "usr/bin/stimix"
    execute(program, "run", unpacked / "usr/share/stimix" / SHIPPED)
    assert_london_ran()
    for source in (ROOT / "scenarios").rglob("*.cfg"):
        execute(program, "check", unpacked / "usr/share/stimix" / source.relative_to(ROOT))
    execute(program, "init", "hpv")
    assert set(os.listdir(unpacked / "usr/share/doc/stimix/docs")) == set(os.listdir(ROOT / "docs"))


def test_the_package_is_well_formed_and_needs_no_mpi(unpacked, clone):
    control = dict(re.findall(r"^([\w-]+): (.*)", (unpacked / "DEBIAN/control").read_text(), re.M))
    assert stimix("--version").stdout == f"stimix {control['Version']}\n"
    assert control["Maintainer"] == "Test build <test@localhost>"
    for library in ("libc6", "libconfig", "libcsv", "libgsl", "libhdf5", "libnlopt", "libsundials"):
        assert library in control["Depends"]
    assert not re.search("mpi|-dev|stimix", control["Depends"])
    assert not re.search(r"libmpi|not found", execute("ldd", unpacked / "usr/bin/stimix").stdout)
    execute("md5sum", "--check", "DEBIAN/md5sums", cwd=unpacked)
    [package] = (clone / "dist").glob("*.deb")
    for line in execute("dpkg-deb", "--contents", package).stdout.splitlines():
        assert re.match(r"([-d]rwxr-xr-x|-rw-r--r--|lrwxrwxrwx) root/root ", line)


def test_the_examples_build_against_the_installed_files_through_pkg_config(unpacked):
    [library] = unpacked.rglob("libstimix.so.1")
    dynamic = execute("readelf", "--dynamic", library).stdout
    assert "soname: [libstimix.so.1]" in dynamic and "a clone" not in dynamic
    # No other package's .pc file is in sight: a user of stimix has none of them.
    env = {**os.environ, "PKG_CONFIG_LIBDIR": str(library.parent / "pkgconfig"), "LD_LIBRARY_PATH": str(library.parent)}

    def ask(*flags):
        moved = f"--define-variable=prefix={unpacked}/usr"
        return execute("pkg-config", moved, *flags, "stimix", env=env).stdout.split()

    assert ask("--modversion") == stimix("--version").stdout.split()[1:]
    assert ask("--cflags") == [f"-I{unpacked}/usr/include"]
    examples = unpacked / "usr/share/stimix/examples"
    execute("cc", "-shared", "-fPIC", *ask("--cflags"), examples / "plugin.c", "-o", "my_nold.so")
    execute(unpacked / "usr/bin/stimix", "run", examples / "plugin.cfg", "--plugin", "my_nold.so")
    execute("cc", examples / "library.c", *ask("--cflags", "--libs"), "-o", "library")
    for command in (["./library"], ["python3", examples / "library.py"]):
        assert "R0 at 2 months: 1.04234\n" in execute(*command, examples.parent / SHIPPED, env=env).stdout


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_pip_installs_the_python_package_with_the_library_and_the_command(unpacked, clone, source):
    [wheel] = (clone / "dist").glob("*.whl")
    wanted = wheel if source == "wheel" else f"git+{clone.with_name('origin.git').as_uri()}"
    execute(sys.executable, "-m", "venv", "--system-site-packages", "--without-pip", "an env")
    python = Path("an env/bin/python").absolute()
    execute(python, "-m", "pip", "install", "--no-build-isolation", "--no-deps", "--no-index", wanted, env=QUICK)
    execute("an env/bin/stimix", "run", ROOT / SHIPPED)
    assert_london_ran()
    execute(python, "-c", f"""if True:
        import importlib.metadata, pathlib, stimix
        assert stimix.load("{ROOT / SHIPPED}").run().table().equals(stimix.open("london_faster_care.h5").table())
        fit = stimix.load("{ROOT}/scenarios/published/cadosch_mg/fit_denmark.cfg").fit()
        assert round(fit.estimates()["tau"], 4) == 0.1292
        assert stimix.__version__ == importlib.metadata.version("stimix")
        assert pathlib.Path(stimix.__file__).with_name("py.typed").exists()
        assert all("an env" in line for line in open("/proc/self/maps") if "libstimix" in line)""")
    assert not list(Path("an env").rglob("*.h"))


def test_the_r_package_installs_on_the_installed_library(unpacked, clone):
    [library] = unpacked.rglob("libstimix.so.1")
    description = (library.parent / "pkgconfig/stimix.pc").read_text()
    write("stimix.pc", description.replace("prefix=/usr", f"prefix={unpacked}/usr"))
    env = {**os.environ, "PKG_CONFIG_PATH": os.getcwd(), "R_LIBS": os.getcwd()}
    execute("R", "CMD", "INSTALL", "--no-byte-compile", *(clone / "dist").glob("stimix_*.tar.gz"), env=env)
    code = f"""library(stimix); stimix_save(stimix_run(stimix_load("{ROOT / SHIPPED}")), "london_faster_care.h5")
               cat("stimix", format(packageVersion("stimix")), vignette("stimix")$PDF)"""
    assert execute("Rscript", "-e", code, env=env).stdout == f"{stimix('--version').stdout.strip()} stimix.html"
    assert_london_ran()


def flags_by_command():
    names = re.findall(r"^  (\w+) ", stimix("--help").stdout, re.M)
    assert "init" in names
    return {name: set(re.findall(r"^  (?:-o, )?(--[\w-]+)", stimix(name, "--help").stdout, re.M)) for name in names}


def test_the_man_page_has_every_command_with_its_flags_and_example(unpacked):
    env = {**os.environ, "MANPATH": str(unpacked / "usr/share/man"), "MANWIDTH": "200", "LC_ALL": "C.UTF-8"}
    done = execute("man", "--warnings=w", "stimix", env=env)
    assert done.stderr == "" and "/usr/share/stimix" in done.stdout
    sections = {part.split()[0]: part for part in re.split(r"^   stimix ", done.stdout, flags=re.M)}
    for name, flags in flags_by_command().items():
        assert flags <= set(re.findall(r"--[\w-]+", sections[name]))
        assert stimix(name, "--help").stdout.splitlines()[-1].strip() in sections[name]


def test_completion(unpacked):
    def offered(*words):
        script = ('source "$0"; COMP_WORDS=(stimix "$@"); COMP_CWORD=$#; [[ $(complete -p stimix) =~ -F\\ ([^ ]+) ]]; '
                  '"${BASH_REMATCH[1]}"; for reply in "${COMPREPLY[@]}"; do echo "$reply"; done')
        done = execute("bash", "-c", script, unpacked / "usr/share/bash-completion/completions/stimix", *words)
        assert done.stderr == ""
        return set(done.stdout.splitlines())

    commands = flags_by_command()
    assert offered("") == offered("help", "") == {*commands, "help"}
    assert offered("eq") == {"equilibrium"}
    assert offered("--v") == {"--version"}
    for name, flags in commands.items():
        assert offered(name, "--") == {*flags, "--help"}
    for path in ("my study.cfg", "my.h5", "my.so", "my folder/x"):
        write(path, "")
    assert offered("run", "my") == {"my study.cfg", "my folder"}
    assert offered("table", "my") == {"my.h5", "my folder"}
    assert offered("run", "x.cfg", "--plugin", "my.s") == {"my.so"}
    assert offered("run", "x.cfg", "--threads", "") == set()
    assert offered("table", "my.h5", "--measure", "cum") == {"cumulative_infections", "cumulative_flow"}
    assert offered("init", "hp") == offered("init", "--template", "=", "hp") == {"hpv"}
    assert offered("init", "--template", "=") > {"sis", "hpv", "mixing", "gonovax"}


# What dpkg-query prints on a system that lacks one package, and has only the settings of another.
DPKG_QUERY = """shift 3
for name; do case $name in
    libgsl-dev) ;; libcsv-dev) printf 'config-files:%s ' "$name" ;; *) printf 'installed:%s ' "$name" ;;
esac; done"""
DEBIAN = {
    "dpkg-query": DPKG_QUERY, "id": "echo 1000", "sudo": 'echo "sudo was called" >>calls; "$@"',
    "apt-get": 'echo "apt-get $*" >>calls; echo "Unpacking"; echo "debconf: no terminal" >&2',
}


def run_on_pretend_system(commands, status=0):
    """Runs a copy of tools/run with only these commands, a few basic ones, and a build that does nothing."""
    shutil.copytree(ROOT / "tools", "copy/tools")
    scripts = {f"bin/{name}": text for name, text in {"meson": ":", "ninja": ":", **commands}.items() if text}
    for path, text in {**scripts, "copy/build/stimix": 'echo "stimix $*"'}.items():
        write(path, f"#!/bin/sh\n{text}\n").chmod(0o755)
    for name in ("bash", "env", "dirname", "readlink", "mkdir", "cat"):
        os.symlink(shutil.which(name), f"bin/{name}")
    return execute("copy/tools/run", "x.cfg", "--csv", status=status, env={"PATH": str(Path("bin").resolve())})


def test_missing_packages_are_announced_and_then_installed_through_sudo():
    done = run_on_pretend_system(DEBIAN)
    assert done.stderr.splitlines() == [
        "Installing missing packages with sudo apt-get: libcsv-dev libgsl-dev",
        f"Building stimix in {Path('copy/build').resolve()} ...",
    ]
    calls = Path("calls").read_text().splitlines()
    assert calls[2:] == ["sudo was called", "apt-get install -y -qq --no-install-recommends libcsv-dev libgsl-dev"]
    assert done.stdout == "stimix run x.cfg --csv\n"


def test_root_needs_no_sudo():
    assert "with apt-get" in run_on_pretend_system({**DEBIAN, "id": "echo 0"}).stderr
    calls = Path("calls").read_text()
    assert "apt-get install" in calls and "sudo was called" not in calls


def test_nothing_is_installed_where_nothing_is_missing():
    assert "apt-get" not in run_on_pretend_system({**DEBIAN, "dpkg-query": "printf 'installed:%s ' \"$@\""}).stderr
    assert not Path("calls").exists()


def test_a_failed_install_shows_its_logs():
    said = run_on_pretend_system({**DEBIAN, "apt-get": 'echo "E: cannot $1"; exit 100'}, status=1).stderr
    assert "E: cannot install" in said and "E: cannot update" in said


@pytest.mark.parametrize("change", [{"apt-get": None}, {"sudo": None}, {"sudo": "exit 1"}, {"apt-get": "exit 100"}])
def test_what_cannot_be_installed_is_named(change):
    done = run_on_pretend_system({**DEBIAN, **change}, status=1)
    assert "run this again" in done.stderr and ": libcsv-dev libgsl-dev\n" in done.stderr and done.stdout == ""


def test_without_dpkg_the_compiler_and_pkg_config_tell_what_is_missing():
    system = {"id": "echo 1000", "cc": 'read -r line; [ "$line" != "#include <csv.h>" ]',
              "pkg-config": '[ "$2" != nlopt ]', "ninja": None}
    assert "equivalents: ninja-build libcsv-dev libnlopt-dev\n" in run_on_pretend_system(system, status=1).stderr


@pytest.mark.parametrize("step", ["meson", "ninja"])
def test_a_failed_build_shows_its_log_and_runs_nothing(step):
    done = run_on_pretend_system({**DEBIAN, step: "echo the compiler said no; exit 1"}, status=1)
    assert "the compiler said no" in done.stderr and done.stdout == ""


def test_the_page_lists_every_package_of_the_build():
    listed = execute("bash", "-c", 'source "$0"; echo "${build_packages[@]%%:*}"', ROOT / "tools/setup.sh").stdout
    assert set(listed.split()) <= set(re.findall(r"`([\w-]+)`", (ROOT / "docs/install.md").read_text()))
