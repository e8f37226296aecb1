# shellcheck shell=bash
# Installing Debian packages; for other scripts to source.

has_apt() { command -v apt-get >/dev/null && command -v dpkg-query >/dev/null; }

# Installs those of the given packages that are missing. Fails, and says which they are, if it may not.
install_packages() {
  local package missing=() as_root=()
  for package in "$@"; do
    if [[ $(dpkg-query -W -f='${db:Status-Status}\n' "$package" 2>/dev/null) != installed* ]]; then
      missing+=("$package")
    fi
  done
  ((${#missing[@]} > 0)) || return 0

  echo "Installing ${missing[*]}"
  if ((EUID != 0)); then
    as_root=(sudo)
    if ! command -v sudo >/dev/null || ! sudo true; then
      echo "That takes root or sudo. Ask an administrator for: apt-get install ${missing[*]}" >&2
      return 1
    fi
  fi
  local apt=("${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get -q -y -o DPkg::Lock::Timeout=300)
  # One unreachable repository fails the update, but need not hold any of these packages.
  "${apt[@]}" update || echo "apt-get update failed; trying the lists at hand." >&2
  "${apt[@]}" install --no-install-recommends "${missing[@]}"
}
