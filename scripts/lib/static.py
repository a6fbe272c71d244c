# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""The static programs, and the libraries for them that Debian ships only as shared ones."""

import os
import re
import shutil
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from . import cache
from .archive import SOURCE, Archive
from .shell import run

JOBS = f"-j{os.cpu_count()}"
CFLAGS = ["-O1", "-fPIE", "-fstack-protector-strong", "-D_FORTIFY_SOURCE=2"]
CA_BUNDLE = "/etc/ssl/certs/ca-certificates.crt"

# Debian's own libcurl.a needs GSSAPI and LDAP, which have no static form.
CURL_OPTIONS = [
    "--with-openssl", "--with-zlib", f"--with-ca-bundle={CA_BUNDLE}",
    "--with-ca-path=/etc/ssl/certs",
    *(f"--disable-{name}" for name in (
        "shared dependency-tracking manual dict ftp gopher imap ldap ldaps mqtt ntlm pop3 rtsp "
        "smb smtp telnet tftp").split()),
    *(f"--without-{name}" for name in "brotli libgsasl libidn2 libpsl librtmp nghttp2 zstd".split())
]
TSS_SOURCES = ["util/*.c", "util-io/*.c", "tss2-mu/*.c", "tss2-rc/*.c", "tss2-sys/**/*.c",
               "tss2-esys/**/*.c", "tss2-tcti/tcti-common.c", "tss2-tcti/tcti-device.c",
               "tss2-tcti/tcti-swtpm.c", "tss2-tcti/tctildr.c", "tss2-tcti/tctildr-nodl.c"]
TSS_DEFINES = ["_GNU_SOURCE", "OSSL", "NO_DL", "TCTI_DEVICE", "TCTI_SWTPM", "MAXLOGLEVEL=0"]

# The machine's static libraries, in the order of linking.
SYSTEM_LIBRARIES = ["nl-genl-3", "nl-3", "event_openssl", "event_pthreads", "event", "ssl",
                    "crypto", "sqlite3", "jansson", "z", "stdc++", "m"]


def build_curl(tree: Path, output: Path) -> None:
    # Debian applies these two only for its other TLS libraries.
    for name in ("99_nss.patch", "90_gnutls.patch"):
        run(["patch", "-Rp1", "-i", f"debian/patches/{name}"], tree)
    run(["sh", "configure", *CURL_OPTIONS, f"CFLAGS={' '.join(CFLAGS)}"], tree)
    run(["make", JOBS, "-C", "lib"], tree)
    shutil.copy(tree / "lib/.libs/libcurl.a", output / "library.a")
    shutil.copytree(tree / "include", output / "include")


def build_tss(tree: Path, output: Path) -> None:
    """Its own build system needs a dozen more packages, for parts that we leave out."""
    def compile_one(source: Path) -> str:
        name = str(source.relative_to(tree))
        # Each TCTI is meant to be a shared library, and exports this one name.
        defines = TSS_DEFINES + ["Tss2_Tcti_Info=swtpm_info"] * (source.name == "tcti-swtpm.c")
        run(["cc", *CFLAGS, *(f"-D{define}" for define in defines), "-Iinclude/tss2", "-Isrc",
             "-Isrc/tss2-sys", "-Isrc/tss2-esys", "-c", name, "-o", f"{name}.o"], tree)
        return f"{name}.o"

    sources = sorted(path for pattern in TSS_SOURCES for path in (tree / "src").glob(pattern)
                     if path.name != "esys_crypto_mbed.c")
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        run(["ar", "qcsD", output / "library.a", *pool.map(compile_one, sources)], tree)
    shutil.copytree(tree / "include", output / "include")


RECIPES = {"curl": ("bookworm", build_curl), "tpm2-tss": ("trixie", build_tss)}


def library(name: str) -> Path:
    """Holds library.a, include/, and the source package's `version` and `copyright`."""
    suite, recipe = RECIPES[name]
    archive = Archive(suite, SOURCE)
    version = archive.source_version(name)

    def fill(output: Path) -> None:
        work = output / "work"
        work.mkdir()
        archive.download([f"{name}={version}"], work)
        run(["dpkg-source", "-x", next(work.glob("*.dsc")), "tree"], work)
        recipe(work / "tree", output)
        shutil.copy(work / "tree/debian/copyright", output)
        (output / "version").write_text(version)
        shutil.rmtree(work)

    key = cache.digest(version, CFLAGS, CURL_OPTIONS if name == "curl" else TSS_DEFINES)
    return cache.entry(f"static/{name}-{key}", f"a static {name}", fill)


def build(tree: Path) -> list[Path]:
    """Builds both programs from the source in tree."""
    folders = [library(name) for name in RECIPES]
    includes = " ".join(f"-isystem '{folder}/include'" for folder in folders)
    libraries = " ".join(["-D_GNU_SOURCE scripts/dist/notify.c scripts/dist/resolver.c",
                          *(f"'{folder}/library.a'" for folder in folders),
                          *(f"-l{name}" for name in SYSTEM_LIBRARIES)])
    programs = ["static/bin/intended-verifier", "static/bin/intendedctl"]
    run(["make", JOBS, "BUILD=static", f"CPPFLAGS={includes}", f"CFLAGS={' '.join(CFLAGS)} -O2",
         "LDFLAGS=-static-pie -s -Wl,-z,relro,-z,now", f"LIBRARY_LIBS={libraries}", *programs],
        tree)
    return [tree / name for name in programs]


def system_packages() -> list[str]:
    """The installed packages whose code ends up in the static programs."""
    files = [Path(run(["cc", f"-print-file-name=lib{name}.a"]).strip()).resolve()
             for name in [*SYSTEM_LIBRARIES, "c", "gcc"]]
    # dpkg may know a file of the merged /usr by its old name.
    owners = run(["dpkg-query", "-S", *(f"*{str(file).removeprefix('/usr')}" for file in files)])
    return sorted({"libtomlplusplus-dev", *re.findall(r"^[^:\s]+", owners, re.MULTILINE)})
