"""Signing images, so that a headset takes only its owner's, and none that is older than the one that it runs."""

import os
import secrets
import struct
from pathlib import Path
from types import ModuleType
from typing import NamedTuple

from ...errors import InputError

KEY_SETTING = "NEOEDGE_KEY"  # in the environment: the key's file
SUFFIX = ".sig"  # added to an image's name
START = b"NSIG"
TERMS = struct.Struct("<4s2Q")  # as `Signed` in updates.c
SIGNATURE_BYTES = 64


class Key(NamedTuple):
    secret: bytes
    public: bytes


def _monocypher() -> ModuleType:
    import monocypher  # of the extra `device`

    return monocypher


def key_path() -> Path:
    usual = Path(os.environ.get("XDG_CONFIG_HOME") or Path.home() / ".config", "neoedge", "signing.key")
    return Path(os.environ.get(KEY_SETTING) or usual)


def _keep_key(path: Path, secret: bytes) -> None:
    """Only its owner can ever read it, and of two that are made at once the first stays."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{secrets.token_hex(4)}.{path.name}")
    try:
        draft.touch(0o600, exist_ok=False)
        with draft.open("w", encoding="ascii") as file:
            print(secret.hex(), file=file, flush=True)
            os.fsync(file.fileno())
        os.link(draft, path)
    except FileExistsError:
        return
    finally:
        draft.unlink(missing_ok=True)


def own_key() -> Key:
    """It is made on first use."""
    library, path = _monocypher(), key_path()
    if not path.exists():
        _keep_key(path, library.generate_signing_key_pair()[0])
    try:
        secret, public = struct.unpack("32s32s", bytes.fromhex(path.read_text(encoding="ascii")))
    except (ValueError, struct.error):
        raise InputError(
            f"{path}: it is no signing key. Put your copy back, or name another in {KEY_SETTING}."
        ) from None
    return Key(secret + public, public)


def signature_for(image: bytes, made_at_ms: int, replaces_ms: int = 0) -> bytes:
    """With `replaces_ms` it may take the place of the image that was made then, though it is older."""
    terms = TERMS.pack(START, made_at_ms, replaces_ms)
    signature: bytes = _monocypher().signature_sign(own_key().secret, image + terms)
    return terms + signature


def made_at_ms(signature: bytes) -> int:
    is_ours = len(signature) == TERMS.size + SIGNATURE_BYTES and signature.startswith(START)
    return TERMS.unpack_from(signature)[1] if is_ours else 0


def is_signed_with_own_key(image: bytes, signature: bytes) -> bool:
    terms, proof = signature[: TERMS.size], signature[TERMS.size :]
    return bool(made_at_ms(signature) and _monocypher().signature_check(proof, own_key().public, image + terms))


def signature_beside(path: Path) -> Path:
    return path.with_name(path.name + SUFFIX)


def signature_of(path: Path, image: bytes) -> bytes:
    """The one that `export` wrote. An image that has none is signed now, and is as old as its file."""
    if signature_beside(path).is_file():
        with signature_beside(path).open("rb") as file:
            return file.read(TERMS.size + SIGNATURE_BYTES)
    return signature_for(image, path.stat().st_mtime_ns // 10**6)
