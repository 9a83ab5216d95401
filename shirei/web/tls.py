"""This module finds the certificate: the site's own, or one that Shirei makes and signs itself."""

import contextlib
import ipaddress
import socket
import ssl
from datetime import timedelta
from pathlib import Path
from typing import NamedTuple

from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec
from cryptography.x509.oid import ExtendedKeyUsageOID, NameOID

from shirei.disks import try_writing
from shirei.errors import ShireiError
from shirei.messages import message, message_of
from shirei.site.secrets import write_private
from shirei.site.settings.site_toml import ApiSettings
from shirei.values import japan_now

_LIFE = timedelta(days=825)  # the longest that Apple's devices accept
_RENEW_BEFORE = timedelta(days=90)
_ROOM_BYTES = 2**16  # for a new key and certificate


class TlsIdentity(NamedTuple):
    """A TLS identity names the PEM files of a certificate and its private key."""

    certificate: Path
    key: Path


def identity_of(
    api: ApiSettings, folder: Path, state_dir: Path, name: str, host: str
) -> TlsIdentity | None:
    """Return the certificate to serve with, or None if the settings ask for plain HTTP.

    `host` is one more name or address by which the service is reached.
    """
    if not api.uses_tls:
        return None
    if not (api.certificate and api.key):
        return _self_signed(state_dir, name, {api.host, host.strip("[]"), socket.gethostname()})
    own = TlsIdentity(folder / api.certificate, folder / api.key)
    try:
        _load(own)
    except OSError as error:
        cause = message_of(error, str(error.strerror))
        raise ShireiError(message("web.certificate-unusable", cause=cause)) from None
    return own


def _load(identity: TlsIdentity) -> None:
    """Raise OSError unless both files can be read, and belong together."""
    ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER).load_cert_chain(*identity, password=lambda: b"")


def _self_signed(state_dir: Path, name: str, hosts: set[str]) -> TlsIdentity:
    """Return the self-signed certificate.

    It is made anew if it is damaged, if the hosts differ, or if it expires soon.
    """
    made = TlsIdentity(state_dir / "console.crt", state_dir / "console.key")
    hosts = (hosts | {"localhost", "127.0.0.1", "::1"}) - {"0.0.0.0", "::"}
    names = x509.SubjectAlternativeName(map(_name, sorted(hosts)))
    with contextlib.suppress(OSError, ValueError, x509.ExtensionNotFound):
        _load(made)
        if not _is_writable(state_dir):  # an old certificate is better than no service
            return made
        kept = x509.load_pem_x509_certificate(made.certificate.read_bytes())
        same = kept.extensions.get_extension_for_class(x509.SubjectAlternativeName).value == names
        if same and kept.not_valid_after_utc > japan_now() + _RENEW_BEFORE:
            return made
    key = ec.generate_private_key(ec.SECP256R1())
    subject = x509.Name([x509.NameAttribute(NameOID.COMMON_NAME, f"Shirei {name}")])
    start = japan_now() - timedelta(days=1)
    certificate = (
        x509.CertificateBuilder(subject, subject, key.public_key(), x509.random_serial_number())
        .not_valid_before(start)
        .not_valid_after(start + _LIFE)
        .add_extension(names, critical=False)
        .add_extension(x509.ExtendedKeyUsage([ExtendedKeyUsageOID.SERVER_AUTH]), critical=False)
        .sign(key, hashes.SHA256())
    )
    pem = serialization.Encoding.PEM
    unencrypted = (serialization.PrivateFormat.PKCS8, serialization.NoEncryption())
    made.certificate.unlink(missing_ok=True)
    write_private(made.key, key.private_bytes(pem, *unencrypted).decode())
    write_private(made.certificate, certificate.public_bytes(pem).decode(), 0o644)
    return made


def _is_writable(folder: Path) -> bool:
    with contextlib.suppress(OSError):
        try_writing(folder, _ROOM_BYTES)
        return True
    return False


def _name(host: str) -> x509.GeneralName:
    try:
        return x509.IPAddress(ipaddress.ip_address(host))
    except ValueError:
        return x509.DNSName(host.encode("idna").decode())
