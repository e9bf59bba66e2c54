"""The licences of everything that the frozen app contains."""

import os
import re
import shutil
import subprocess
import sys
import sysconfig
from importlib.metadata import Distribution, distributions
from pathlib import Path

from bootstrap import ROOT

Entry = tuple[str, str, str]
"""PyInstaller's: the name in the bundle, the source file and the kind."""

LICENCE_FILE = re.compile(r"licen[sc]e|copying|notice|authors|\.spdx$", re.IGNORECASE)

INTRODUCTION = """\
DTA App is under the MIT licence: see LICENSE. It is distributed with the software below, whose licences
are in the folders beside this file.

Qt and Qt for Python (PySide6, shiboken6) are used, unchanged, under the GNU Lesser General Public License,
version 3. They are separate shared libraries in the PySide6 and shiboken6 folders, which you may replace.
Their source is at https://download.qt.io/official_releases/.

"""


def collect_licences(contents: list[Entry], folder: Path) -> list[Entry]:
    """Gather into `folder` the licences of the bundle's contents. Fails if a package has none."""
    sources = {os.path.realpath(source) for _, source, _ in contents if source}
    parts = {f"Python {sys.version.split()[0]}": [_python_licence()]}
    for package in distributions():
        files = [Path(str(file.locate())) for file in package.files or ()]
        # PyInstaller's boot loader is in every bundle.
        if package.name == "pyinstaller" or (
            package.name != "dta-app" and sources & set(map(os.path.realpath, files))
        ):
            parts[f"{package.name} {package.version}"] = _package_licences(package, files)
    parts |= _system_licences(sources)

    shutil.rmtree(folder, ignore_errors=True)
    for name, files in parts.items():
        own = folder / name.replace(" ", "-")
        own.mkdir(parents=True)
        for number, file in enumerate(files):
            shutil.copyfile(
                file, own / (f"{number}-{file.name}" if (own / file.name).exists() else file.name)
            )
    shutil.copyfile(ROOT / "LICENSE", folder / "LICENSE")
    (folder / "README.txt").write_text(INTRODUCTION + "\n".join(sorted(parts, key=str.lower)) + "\n")
    files = [file for file in folder.rglob("*") if file.is_file()]
    return [(str("licences" / file.relative_to(folder)), str(file), "DATA") for file in files]


def _package_licences(package: Distribution, files: list[Path]) -> list[Path]:
    found = [
        file
        for file in files
        if file.suffix not in (".py", ".pyc", ".pyi")
        and (LICENCE_FILE.search(file.name) or "licenses" in file.parts)
    ]
    if package.name.lower().startswith(("pyside6", "shiboken6")):  # their wheels lack the text
        found += sorted((ROOT / "packaging" / "licences").glob("*GPL*"))
    if not found:
        sys.exit(f"{package.name} is bundled, but no licence file was found in it.")
    return found


def _python_licence() -> Path:
    places = Path(sysconfig.get_path("stdlib")), Path(sys.base_prefix)
    return next(place / "LICENSE.txt" for place in places if (place / "LICENSE.txt").is_file())


def _system_licences(sources: set[str]) -> dict[str, list[Path]]:
    """Debian's copyright files of the libraries that were taken from the system."""
    libraries = [source for source in sources if source.startswith(("/usr/lib", "/lib")) and ".so" in source]
    if not libraries or shutil.which("dpkg-query") is None:
        return {}
    patterns = [f"*/{Path(library).name}" for library in libraries]
    owners = subprocess.run(
        ["dpkg-query", "--search", *patterns], capture_output=True, text=True, check=False
    )
    names = {line.split(":")[0] for line in owners.stdout.splitlines()}
    files = {name: Path("/usr/share/doc", name, "copyright") for name in names}
    return {name: [file] for name, file in files.items() if file.is_file()}
