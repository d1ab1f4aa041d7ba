"""Packaging for colcon and pip alike. package.xml holds the version and the other metadata."""

import sys
from glob import glob
from pathlib import Path
from xml.etree import ElementTree

from setuptools import find_packages, setup

sys.path.insert(0, str(Path(__file__).resolve().parent / "tools"))  # colcon may run a link to this file
from compilation.command import BuildKernel, extensions

NAME = "attitude_fusion"
NODES = [
    "imu_preprocessor",
    "imu_fusion",
    "attitude_ekf",
    "imu_filter",
    "calibrator",
    "simulator",
    "bag_player",
]
FROM_ROSDEP = ["numpy>=1.21", "scipy>=1.8", "pyyaml", "pymap3d", "matplotlib", "tqdm"]
FROM_PIP_ONLY = ["plotly>=5.4", "rosbags>=0.11.7", "mcap>=1.2.1", "pyulog>=1.0", "pymavlink>=2.4.37"]

manifest = ElementTree.parse(Path(__file__).with_name("package.xml"))

# colcon runs `setup.py install` or `develop`; pip builds a wheel. colcon's script wrappers can
# refuse to start while a declared requirement is absent, so it hears only of what rosdep installs.
built_by_colcon = not {"install", "develop"}.isdisjoint(sys.argv)

setup(
    name=NAME,
    version=manifest.findtext("version"),
    description=manifest.findtext("description"),
    maintainer=manifest.findtext("maintainer"),
    maintainer_email=manifest.find("maintainer").get("email"),
    license=manifest.findtext("license"),
    python_requires=">=3.10",
    packages=find_packages(include=[NAME, f"{NAME}.*"]),
    package_data={NAME: ["py.typed", "geometry/wmm/*.COF", "ros/fast_dds.xml"]},
    ext_modules=extensions(),
    cmdclass={"build_ext": BuildKernel},
    data_files=[
        ("share/ament_index/resource_index/packages", [f"resource/{NAME}"]),
        (f"share/{NAME}", ["package.xml"]),
        (f"share/{NAME}/launch", sorted(glob("launch/*.launch.py"))),
        (f"share/{NAME}/config", sorted(glob("config/*.*"))),
    ],
    install_requires=FROM_ROSDEP if built_by_colcon else FROM_ROSDEP + FROM_PIP_ONLY,
    extras_require={"test": ["pytest"]},  # Makes `colcon test` choose pytest.
    zip_safe=False,
    entry_points={
        "console_scripts": [
            f"{NAME} = {NAME}.cli:main",
            *(f"{node} = {NAME}.ros.executables:{node}" for node in NODES),
        ],
    },
)
