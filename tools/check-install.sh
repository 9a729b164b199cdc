#!/bin/sh
# Install the last commit three ways into a clean environment, and use each away from the checkout.
set -eu
root=$(git rev-parse --show-toplevel)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"
"${PYTHON:-python3}" -m venv env
pip="env/bin/python -m pip --quiet --disable-pip-version-check"

git clone --quiet "$root" source
$pip install build
env/bin/python -m build --outdir dist source >build.log 2>&1 || { cat build.log; exit 1; }

printf 'format_version = 1\ntime.hours = 1\n' > short.toml
for origin in dist/*.whl dist/*.tar.gz "git+file://$root"; do
    $pip install --no-cache-dir "$origin"
    env/bin/blowsnow column --wind 15 --temperature -10 --rh-ice 70 --json | grep -q '"active": true'
    env/bin/blowsnow case ground-blizzard --quick --no-figures --settings short.toml -o case >/dev/null 2>&1
    echo "$(env/bin/blowsnow --version) works from $origin"
    $pip uninstall --yes blowsnow-coupler
done
