"""A made-up region's certificate authority."""

import ipaddress
from datetime import timedelta

from cryptography import x509
from cryptography.hazmat.primitives import hashes
from cryptography.hazmat.primitives.asymmetric import ec
from cryptography.hazmat.primitives.serialization import Encoding, NoEncryption, PrivateFormat

from shirei.values import japan_now


def issue(folder, hosts):
    """region.crt, and HOST.crt and HOST.key for each."""
    keys = {name: ec.generate_private_key(ec.SECP256R1()) for name in ("region", *hosts)}
    names = {name: x509.Name.from_rfc4514_string(f"CN={name}") for name in keys}
    day = timedelta(days=1)
    for name, key in keys.items():
        use = x509.BasicConstraints(ca=True, path_length=None)
        if name != "region":
            use = x509.SubjectAlternativeName([x509.IPAddress(ipaddress.ip_address(name))])
        signed = (
            x509.CertificateBuilder(names["region"], names[name], key.public_key())
            .serial_number(x509.random_serial_number())
            .not_valid_before(japan_now() - day)
            .not_valid_after(japan_now() + day)
            .add_extension(use, critical=False)
            .sign(keys["region"], hashes.SHA256())
        )
        (folder / f"{name}.crt").write_bytes(signed.public_bytes(Encoding.PEM))
        private = key.private_bytes(Encoding.PEM, PrivateFormat.PKCS8, NoEncryption())
        (folder / f"{name}.key").write_bytes(private)
