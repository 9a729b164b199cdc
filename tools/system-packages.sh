#!/bin/sh
# Make sure that the compilers and Python's venv and headers are there. On Debian and Ubuntu, install what is
# missing if that needs no password; otherwise print the line that does it on this system.
set -eu
python=${PYTHON:-python3}

missing=""
command -v "${FC:-gfortran}" >/dev/null || missing="$missing gfortran"
"$python" -c 'import ensurepip' 2>/dev/null || missing="$missing python3-venv"
"$python" -c 'import os, sys, sysconfig; sys.exit(not os.path.exists(sysconfig.get_path("include") + "/Python.h"))' ||
    missing="$missing python3-dev"
command -v pkg-config >/dev/null || missing="$missing pkg-config"
[ -n "$missing" ] || exit 0

if command -v apt-get >/dev/null; then
    line="sudo apt-get update && sudo apt-get install$missing"
    if [ "$(id -u)" = 0 ]; then as_root="env"; elif sudo -n true 2>/dev/null; then as_root="sudo -n env"; else as_root=""; fi
    if [ -n "$as_root" ]; then
        echo "Installing:$missing"
        # A broken third-party source fails the update but need not stop the install.
        $as_root apt-get update -qq || true
        $as_root DEBIAN_FRONTEND=noninteractive apt-get install -y -qq $missing >/dev/null && exit 0
    fi
elif command -v dnf >/dev/null; then line="sudo dnf install gcc-gfortran python3-devel pkgconf"
elif command -v zypper >/dev/null; then line="sudo zypper install gcc-fortran python3-devel pkg-config"
elif command -v pacman >/dev/null; then line="sudo pacman -S gcc-fortran pkgconf"
elif command -v apk >/dev/null; then line="sudo apk add gfortran python3-dev musl-dev pkgconf"
elif command -v brew >/dev/null; then line="brew install gcc pkgconf"
else line="conda install -c conda-forge gfortran pkg-config    # or, on a cluster: module load gcc"
fi
printf 'Missing:%s. Run this, then make again:\n\n    %s\n\n' "$missing" "$line" >&2
exit 1
