#!/usr/bin/env bash
# Installs the Debian or Ubuntu packages that the demo and the tests need, if any is missing.
set -euo pipefail

packages=(qgis python3-qgis python3-pyqtgraph python3-networkx python3-scipy python3-pyproj python3-jinja2
          python3-venv libopenblas0 fonts-dejavu-core xvfb xauth qttools5-dev-tools poppler-utils)

if ! command -v dpkg-query >/dev/null; then
  echo "This is not Debian or Ubuntu. Install the equivalents of: ${packages[*]}" >&2
  exit 0
fi

missing=()
for package in "${packages[@]}"; do
  [[ $(dpkg-query -W -f='${db:Status-Status}' "$package" 2>/dev/null) == installed ]] || missing+=("$package")
done
[[ ${#missing[@]} -eq 0 ]] && exit 0

as_root=()
[[ $(id -u) -eq 0 ]] || as_root=(sudo)
echo "Installing ${missing[*]}"
"${as_root[@]}" apt-get update -qq
"${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "${missing[@]}"
