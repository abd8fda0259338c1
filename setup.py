"""Lists the packages for pip. pyproject.toml cannot search a root that is itself the package."""

from setuptools import find_packages, setup

parts = [f"misclosure.{name}" for name in find_packages(exclude=["plugin*", "ui*", "tests*"])]
setup(
    package_dir={"misclosure": "."},
    packages=["misclosure", *parts],
    package_data={"misclosure": ["metadata.txt"], **{name: ["*"] for name in parts}},
)
