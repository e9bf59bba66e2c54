"""The Debian package: the frozen folder in /opt, two commands, a menu entry and the .dta file type."""

import platform
import shutil
import subprocess
import tempfile
from pathlib import Path

from bootstrap import QT_LIBRARIES, ROOT, SCREEN_LIBRARIES
from icons import SOURCE, write_icon

CONTROL = """\
Package: dta-app
Version: {version}
Architecture: {architecture}
Maintainer: The DTA App contributors
Installed-Size: {size}
Depends: {depends}
Recommends: ca-certificates, shared-mime-info, hicolor-icon-theme, libwayland-cursor0, libwayland-egl1
Section: science
Priority: optional
Description: dynamic traffic assignment
 Draw or import a road network, solve its dynamic user equilibrium with route
 and departure-time choice, queues and spillback, and play the traffic back.
"""


def build_deb(app: Path, version: str) -> Path:
    """The triggers of the desktop's own packages refresh its menus and file types, so no script is needed."""
    architecture = subprocess.check_output(["dpkg", "--print-architecture"], text=True).strip()
    target = app.parent / f"dta-app_{version}_{architecture}.deb"
    with tempfile.TemporaryDirectory(dir=app.parent) as name:
        root = Path(name)
        shutil.copytree(app, root / "opt/dta-app", symlinks=True)
        share, linux = root / "usr/share", ROOT / "packaging/linux"
        for source, place in (
            (linux / "dta-app.desktop", "applications/dta-app.desktop"),
            (linux / "dta-app.xml", "mime/packages/dta-app.xml"),
            (SOURCE, "icons/hicolor/scalable/apps/dta-app.svg"),
            (ROOT / "LICENSE", "doc/dta-app/copyright"),
        ):
            (share / place).parent.mkdir(parents=True)
            shutil.copyfile(source, share / place)
        for size in (48, 256):
            write_icon(share / f"icons/hicolor/{size}x{size}/apps/dta-app.png", size)
        (share / "doc/dta-app/licences").symlink_to("/opt/dta-app/_internal/licences")
        (root / "usr/bin").mkdir()
        for command in ("dta", "dta-app"):
            (root / "usr/bin" / command).symlink_to(f"/opt/dta-app/{command}")

        libraries = ["libstdc++6", "libzstd1", "zlib1g", *(QT_LIBRARIES | SCREEN_LIBRARIES).values()]
        (root / "DEBIAN").mkdir()
        (root / "DEBIAN/control").write_text(
            CONTROL.format(
                version=version,
                architecture=architecture,
                size=sum(path.lstat().st_size for path in root.rglob("*")) // 1024,
                depends=", ".join([f"libc6 (>= {platform.libc_ver()[1]})", *libraries]),
            )
        )
        subprocess.run(["chmod", "-R", "u+rwX,go+rX,go-w", name], check=True)
        subprocess.run(["dpkg-deb", "--root-owner-group", "-Zxz", "--build", name, str(target)], check=True)
    return target
