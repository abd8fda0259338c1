#!/usr/bin/env bash
# Runs the whole suite on a copy of the project in a tree of Debian testing, which has the newest QGIS and numpy 2.
# NEWER_SUITE names another release, such as trixie.
#
#     test-newer.sh [PYTEST ARGUMENTS]
#
# The tree is kept in $NEWER_TREE. Its mounts exist in a namespace of this run alone, so deleting it is safe.
set -euo pipefail

suite=${NEWER_SUITE:-forky}
tree=$(realpath -m "${NEWER_TREE:-/var/cache/misclosure/$suite}")
root=$(cd "$(dirname "$0")/.." && pwd -P)
copy=/project/checkout

if [[ $(id -u) -ne 0 ]]; then
  echo "debootstrap and chroot need root: sudo make test-newer" >&2
  exit 2
fi
if [[ $tree/ == "$root"/* ]]; then
  echo "NEWER_TREE must lie outside the checkout." >&2
  exit 2
fi
if [[ ! -e $tree/.misclosure && -n $(ls -A "$tree" 2>/dev/null) ]]; then
  echo "$tree holds other files. Set NEWER_TREE to a new folder." >&2
  exit 2
fi
if [[ -z ${NEWER_UNSHARED:-} ]]; then
  mkdir -p "$tree"
  touch "$tree/.misclosure"
  NEWER_UNSHARED=1 exec flock "$tree/.misclosure" unshare --mount --pid --fork --kill-child bash "$0" "$@"
fi

bootstrap() {
  if ! command -v debootstrap >/dev/null; then
    apt-get update -qq
    DEBIAN_FRONTEND=noninteractive apt-get install -y -qq debootstrap debian-archive-keyring
  fi
  local mirror
  # shellcheck disable=SC2016
  mirror=$(apt-get indextargets --format '$(REPO_URI)' 'Label: Debian' | sed -n 1p)
  # An older debootstrap has no script for a newer release, and that of sid serves them all.
  debootstrap --variant=minbase --include=ca-certificates,git,make "$suite" "$tree" "$mirror" sid
  printf '#!/bin/sh\nexit 101\n' >"$tree/usr/sbin/policy-rc.d" # packages start no services
  chmod +x "$tree/usr/sbin/policy-rc.d"
  touch "$tree/.bootstrapped"
}

# Shows a file or folder of this machine in the tree, read-only.
lend() {
  local target=$tree${2:-$1}
  if [[ -d $1 ]]; then
    mkdir -p "$target"
  elif [[ ! -e $target ]]; then
    mkdir -p "$(dirname "$target")"
    touch "$target"
  fi
  mount --bind -o ro "$1" "$target"
}

# This machine's settings for pip as variables, with the files that they name. The environment's win, as in pip.
lend_pip_settings() {
  local key value word
  while IFS='=' read -r key value; do
    key=${key#*.} value=${value#\'}
    key=${key//-/_} value=${value%\'}
    value=${value//\\n/ }
    [[ $key == cache_dir || $key == config_file ]] && continue
    environment+=("PIP_${key^^}=$value")
    for word in $value; do
      word=${word#file://}
      # The pages of a local index link to files beside it.
      if [[ $key == *index_url && $word == /*/simple* ]]; then word=${word%/simple*}; fi
      if [[ $word == /* && -e $word ]]; then lend "$word"; fi
    done
  done < <(python3 -m pip config list 2>/dev/null | grep -E '^(global\.|:env:\.)' | LC_ALL=C sort -r)
}

inside() {
  chroot "$tree" env -i -C "$copy" "${environment[@]}" "$@"
}

copy_project() {
  mkdir -p "$tree$copy"
  find "$tree$copy" -mindepth 1 -maxdepth 1 ! -name .venv -exec rm -rf {} +
  git -C "$root" ls-files -z --cached --others --exclude-standard |
    tar -C "$root" --null --ignore-failed-read -T - -cf - | tar -C "$tree$copy" --no-same-owner -xf -
  inside git -c init.defaultBranch=main init -q
}

environment=(HOME=/root LANG=C.UTF-8 PATH=/usr/sbin:/usr/bin)
for name in http_proxy https_proxy no_proxy OPENBLAS_CORETYPE OPENBLAS_L2_SIZE; do
  if [[ -n ${!name:-} ]]; then environment+=("$name=${!name}"); fi
done

[[ -e $tree/.bootstrapped ]] || bootstrap
mount -t proc proc "$tree/proc"
mount --rbind /dev "$tree/dev"
cp -L /etc/resolv.conf /etc/hosts "$tree/etc/"
apt-config dump Acquire::http Acquire::https Acquire::Check-Valid-Until Acquire::Check-Date \
  >"$tree/etc/apt/apt.conf.d/90host"
copy_project
inside make system
lend_pip_settings
if [[ -d $root/../shared/reference ]]; then
  lend "$root/../shared/reference" /project/shared/reference
else
  rmdir "$tree/project/shared/reference" 2>/dev/null || true
fi
inside make .venv/ready
inside .venv/bin/python -c '
import platform, networkx, numpy, pyqtgraph, scipy
from qgis.core import Qgis
packages = (f"{package.__name__} {package.__version__}" for package in (numpy, scipy, networkx, pyqtgraph))
print(f"QGIS {Qgis.QGIS_VERSION}", f"Python {platform.python_version()}", *packages, sep=", ")'
inside .venv/bin/python -m pytest -q -m "" "$@"
