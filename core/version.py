"""The product's version. Its one source is the plugin's metadata."""

from configparser import ConfigParser
from pathlib import Path


def version() -> str:
    metadata = ConfigParser(interpolation=None)
    metadata.read(Path(__file__).resolve().parent.parent / "metadata.txt", encoding="utf-8")
    return metadata["general"]["version"]
