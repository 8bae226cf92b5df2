#!/usr/bin/env bash
# Builds BusyBox's rx as target/busybox/busybox, from Debian's source package. Debian's binaries
# leave rx out. This needs apt-get, make, a C compiler and bzip2, but not root.
set -euo pipefail
folder=$(realpath -m "$(dirname "$0")/../../target/busybox")
[ -x "$folder/busybox" ] && exit
rm -rf "$folder"
mkdir -p "$folder"/{lists/partial,source}
cd "$folder"

# The system's own Debian mirror, with package lists that stay in this folder.
# shellcheck disable=SC2016
apt-get indextargets --no-release-info --format 'deb-src $(REPO_URI) $(RELEASE) main' |
    grep ' bookworm main$' | sort -u >sources.list
apt=(apt-get -qq -o "Dir::Etc::SourceList=$folder/sources.list" -o Dir::Etc::SourceParts=-
    -o "Dir::State::Lists=$folder/lists" -o "Dir::Cache=$folder")
"${apt[@]}" update
"${apt[@]}" source --download-only busybox

tar -xf busybox_*.orig.tar.bz2 -C source --strip-components=1
cd source
make allnoconfig >/dev/null
sed -i -E 's/^# (CONFIG_(RX|BUSYBOX|LFS)) is not set/\1=y/' .config
make -j2 busybox >../build.log 2>&1 || { cat ../build.log; exit 1; }
cp busybox ..
