"""The compiled kernels. All else is in setup.cfg."""

from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup

kernels = Extension(
    "fss._kernels",
    sources=["fss/_kernels.pyx", *sorted(map(str, Path("kernels").glob("*.c")))],
    depends=sorted(map(str, Path("kernels").glob("*.h"))),
    include_dirs=["kernels"],
    libraries=["m"],
    # Fusing multiply and add is safe for the compensated sums; reordering (-ffast-math) is not.
    extra_compile_args=["-std=c11", "-O3", "-ffp-contract=fast", "-fno-math-errno", "-g0"],
)
setup(ext_modules=cythonize([kernels], build_dir="build/cython"))
