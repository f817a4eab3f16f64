package dev.caryatid.p2p.identity;

import dev.caryatid.p2p.PeerId;
import dev.caryatid.p2p.wire.Varint;
import java.security.GeneralSecurityException;
import java.util.Arrays;

/** A node's Ed25519 key pair. */
public final class Identity {
  private static final int HEADER = 4;

  private final byte[] privateKey;
  private final byte[] publicKey;

  private Identity(byte[] pair) {
    privateKey = Arrays.copyOf(pair, Ed25519.KEY_BYTES);
    publicKey = Arrays.copyOfRange(pair, Ed25519.KEY_BYTES, pair.length);
  }

  /** Makes a new identity. */
  public static Identity generate() {
    try {
      return new Identity(Ed25519.generate());
    } catch (GeneralSecurityException e) {
      throw unsupported(e);
    }
  }

  /** Reads libp2p's form of a private key, or throws {@link IllegalArgumentException}. */
  static Identity decode(byte[] encoded) {
    if (encoded.length == HEADER + 2 * Ed25519.KEY_BYTES) {
      var identity = new Identity(Arrays.copyOfRange(encoded, HEADER, encoded.length));
      if (Arrays.equals(identity.encode(), encoded) && identity.halvesMatch()) {
        return identity;
      }
    }
    throw new IllegalArgumentException("it holds no Ed25519 key pair");
  }

  private boolean halvesMatch() {
    try {
      return Ed25519.verify(publicKey, publicKey, sign(publicKey));
    } catch (GeneralSecurityException notAPoint) {
      return false;
    }
  }

  byte[] encode() {
    return PublicKeys.ed25519(Varint.concat(privateKey, publicKey));
  }

  /** Returns the public key in libp2p's form. */
  public byte[] publicKey() {
    return PublicKeys.ed25519(publicKey);
  }

  /** Returns the id that the public key gives. */
  public PeerId peerId() {
    return PublicKeys.peerId(publicKey());
  }

  byte[] sign(byte[] message) {
    try {
      return Ed25519.sign(privateKey, message);
    } catch (GeneralSecurityException e) {
      throw unsupported(e);
    }
  }

  private static IllegalStateException unsupported(GeneralSecurityException cause) {
    return new IllegalStateException(
        "this Java has no Ed25519; on Java 21 it is in the module jdk.crypto.ec", cause);
  }
}
