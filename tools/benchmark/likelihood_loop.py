"""likelihood_loop.py SCENARIO NAME...: times log_likelihood at each point of the file `points`."""

import sys
import time

import numpy as np
import stimix

source, *names = sys.argv[1:]
study = stimix.load(source)
points = np.fromfile("points").reshape(-1, len(names))
began = time.perf_counter()
values = [study.log_likelihood(**dict(zip(names, point))) for point in points]
print("integrate", time.perf_counter() - began, file=sys.stderr)
np.array(values).tofile("from_python")
