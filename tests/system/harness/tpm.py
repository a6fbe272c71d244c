# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""A software TPM on a Unix socket, and a maker that puts DevIDs into it."""

import datetime
import os
import socket
import subprocess
import tempfile
from pathlib import Path

from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec

from .system import TIMEOUT_SECS, wait_until

DEVID_INDEX = 0x01C90200
DEVID_HANDLE = 0x81020000
# As in the TCG's template, these leave the key subject to lockout.
DEVID_ATTRIBUTES = "fixedtpm|fixedparent|sensitivedataorigin|userwithauth|sign"


class Authority:
    """A CA whose certificates have all expired, as they seem to on a board with no clock."""

    def __init__(self, name, parent=None):
        self.key = ec.generate_private_key(ec.SECP256R1())
        self.name = x509.Name.from_rfc4514_string(f"CN={name}")
        self.certificate = (parent or self).issue(self.name, self.key.public_key(), ca=True)

    def issue(self, subject, public_key, ca=False):
        return (x509.CertificateBuilder().subject_name(subject).issuer_name(self.name)
                .public_key(public_key).serial_number(x509.random_serial_number())
                .not_valid_before(datetime.datetime(2001, 1, 1))
                .not_valid_after(datetime.datetime(2002, 1, 1))
                .add_extension(x509.BasicConstraints(ca, None), critical=True)
                .sign(self.key, hashes.SHA256()))

    def pem(self):
        return self.certificate.public_bytes(serialization.Encoding.PEM)


def der(*certificates):
    return b"".join(each.public_bytes(serialization.Encoding.DER) for each in certificates)


class SoftTpm:
    def __init__(self):
        self._scratch = tempfile.TemporaryDirectory(prefix="tpm-")
        self.dir = Path(self._scratch.name)
        self.socket_path = self.dir / "socket"
        self.tcti = f"swtpm:path={self.socket_path}"
        self.process = None

    def __enter__(self):
        return self.power_on()

    def __exit__(self, *exception):
        self.power_cut()
        self._scratch.cleanup()

    def power_on(self):
        self.process = subprocess.Popen(
            ["swtpm", "socket", "--tpm2", "--flags", "not-need-init,startup-clear",
             "--tpmstate", f"dir={self.dir}", "--server", f"type=unixio,path={self.socket_path}",
             "--ctrl", f"type=unixio,path={self.socket_path}.ctrl"],
            stdin=subprocess.DEVNULL, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
        wait_until(lambda: self._listens("") and self._listens(".ctrl"), "swtpm", interval=0.01)
        return self

    def _listens(self, suffix):
        with socket.socket(socket.AF_UNIX) as probe:
            return probe.connect_ex(f"{self.socket_path}{suffix}") == 0

    def power_cut(self):
        self.process.kill()
        self.process.wait()
        return self

    def tool(self, name, *arguments, input=None, check=True):
        """Runs tpm2_<name> and returns what it printed."""
        run = subprocess.run([f"tpm2_{name}", *map(str, arguments)], input=input, cwd=self.dir,
                             env={**os.environ, "TPM2TOOLS_TCTI": self.tcti}, capture_output=True,
                             timeout=TIMEOUT_SECS)
        assert not (check and run.returncode), f"tpm2_{name}: {run.stderr.decode()}"
        return run.stdout.decode(errors="replace")

    def make_key(self, algorithm="ecc256", handle=DEVID_HANDLE, attributes=DEVID_ATTRIBUTES):
        """Returns the public half."""
        self.tool("createprimary", "-C", "e", "-G", algorithm, "-a", attributes, "-c", "key.ctx")
        self.tool("evictcontrol", "-c", "key.ctx", hex(handle))
        self.tool("flushcontext", "-t")
        self.tool("readpublic", "-c", hex(handle), "-f", "pem", "-o", "key.pem")
        return serialization.load_pem_public_key((self.dir / "key.pem").read_bytes())

    def store(self, data, index=DEVID_INDEX):
        self.tool("nvdefine", hex(index), "-s", len(data), "-a", "ownerwrite|ownerread|authread")
        self.tool("nvwrite", hex(index), "-C", "o", "-i", "-", input=data)

    def lock_out(self):
        """Gives a wrong password until the TPM refuses every key that is subject to lockout."""
        self.tool("dictionarylockout", "-s", "-n", 1, "-t", 100000, "-l", 100000)
        self.tool("nvdefine", "0x01500001", "-s", 1, "-p", "right", "-a", "authread|authwrite")
        self.tool("nvwrite", "0x01500001", "-P", "wrong", "-i", "-", input=b"x", check=False)
        assert self.variable("inLockout") == 1

    def variable(self, name):
        for line in self.tool("getcap", "properties-variable").splitlines():
            key, _, value = line.partition(":")
            if key.strip() == name:
                return int(value, 0)
        raise KeyError(name)
