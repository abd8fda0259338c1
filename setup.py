"""Lists the packages for pip. pyproject.toml cannot search a root that is itself the package."""

from setuptools import find_packages, setup
from setuptools.command.build_py import build_py


class BuildWithoutThisFile(build_py):
    def find_package_modules(self, package: str, package_dir: str) -> list[tuple[str, str, str]]:
        return [
            found
            for found in super().find_package_modules(package, package_dir)
            if found[:2] != ("misclosure", "setup")
        ]


parts = [f"misclosure.{name}" for name in find_packages(exclude=["plugin*", "ui*", "tests*"])]
setup(
    package_dir={"misclosure": "."},
    packages=["misclosure", *parts],
    package_data={
        "misclosure": ["metadata.txt", "i18n/misclosure_*.ts"],
        **{name: ["*", "english/*", "templates/*"] for name in parts},
    },
    cmdclass={"build_py": BuildWithoutThisFile},
)
