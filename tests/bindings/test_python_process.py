"""The Python package as a guest: signals, threads, other processes, other users of HDF5, and memory."""

import os
import sys
import textwrap

import pytest

from api.toolchain import execute
from bindings.cases import SWEEP
from harness import BUILD, SCENARIOS


def python(code, before=""):
    start = f"{before}\nimport stimix\nsis = stimix.load('{SCENARIOS / 'sis.cfg'}')\nsweep = stimix.load('{SWEEP}')\n"
    done = execute(sys.executable, "-c", start + textwrap.dedent(code),
                   env=os.environ | {"PYTHONPATH": str(BUILD / "bindings" / "python")})
    assert done.stderr == ""


def test_ctrl_c_stops_long_work_while_other_threads_run():
    # The timer can fire only if the GIL is free. Left alone, the sweep would outlast the test.
    python("""
        import os, signal, threading
        signal.signal(signal.SIGINT, signal.default_int_handler)
        endless = sweep.set({"sweep.samples": 200000, "time.end": 500, "sweep.outputs.first_year.time": 500})
        for _ in range(2):
            threading.Timer(0.3, os.kill, (os.getpid(), signal.SIGINT)).start()
            try:
                endless.sweep(output="never.h5", threads=1)
                raise SystemExit("it was not stopped")
            except KeyboardInterrupt:
                assert round(endless.r0(), 5) == 1.04234 and not os.listdir()
    """)


def test_threads_and_processes_share_scenarios_and_results():
    python("""
        import multiprocessing
        from concurrent.futures import ThreadPoolExecutor
        studies = [sis.set(duration=0.4 + i / 20) for i in range(8)]
        alone = [study.run().table() for study in studies]
        with multiprocessing.Pool(2) as pool:
            assert all(a.equals(b.table()) for a, b in zip(alone, pool.map(stimix.Scenario.run, studies)))
        shared = studies[0].run()
        with ThreadPoolExecutor(4) as pool:
            found = pool.map(lambda i: (shared if i % 2 else studies[0].run()).table(), range(24))
            assert all(alone[0].equals(table) for table in found)
    """)


@pytest.mark.parametrize("before", ["", "import h5py, netCDF4"])
def test_beside_h5py_and_netcdf4(before):
    python("""
        import sys
        assert not {"xarray", "matplotlib"} & set(sys.modules)
        sis.run().save("out.h5")
        import h5py, netCDF4
        with h5py.File("out.h5") as first, netCDF4.Dataset("out.h5") as second, h5py.File("own.h5", "w") as own:
            assert stimix.open("out.h5").table()["value"][0] == sis.run().table()["value"][0]
            own["r0"] = first["r0"][()]
            assert own["r0"][0, 0] == second["r0"][0, 0] == sis.r0()
    """, before)


def test_a_loop_does_not_grow_the_process():
    # It counts the allocator's bytes, which shows in 300 turns what the process's size would in many thousands.
    python("""
        import ctypes, gc

        class Usage(ctypes.Structure):
            _fields_ = [("counts", ctypes.c_size_t * 10)]

        usage = ctypes.CDLL(None).mallinfo2
        usage.restype = Usage

        def bytes_after(turns):
            study = sis
            for turn in range(turns):
                study = study.set(duration=0.5 + turn / 1e4)
                study.run(threads=1).table(time=1)
                try:
                    study.set(duration=-1)
                except stimix.InputError:
                    pass
            gc.collect()
            counts = usage().counts
            return counts[4] + counts[7]

        early = bytes_after(100)
        growth = bytes_after(300) - early
        assert growth < 300 * 100, growth
    """)
