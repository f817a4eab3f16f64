package dev.caryatid.p2p.identity;

import dev.caryatid.p2p.PeerId;
import dev.caryatid.p2p.wire.Varint;
import java.io.IOException;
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

  /** Signs a message. */
  public byte[] sign(byte[] message) {
    try {
      return Ed25519.sign(privateKey, message);
    } catch (GeneralSecurityException e) {
      throw unsupported(e);
    }
  }

  /** Returns whether a peer signed a message. {@code key} may be empty if the id holds it. */
  public static boolean isSignedBy(PeerId peer, byte[] key, byte[] message, byte[] signature) {
    byte[] id = peer.toBytes();
    byte[] used = key.length > 0 ? key : Arrays.copyOfRange(id, 2, id.length);
    try {
      return PublicKeys.peerId(used).equals(peer) && PublicKeys.verify(used, message, signature);
    } catch (GeneralSecurityException | IOException | RuntimeException malformed) {
      return false;
    }
  }

  private static IllegalStateException unsupported(GeneralSecurityException cause) {
    return new IllegalStateException(
        "this Java has no Ed25519; on Java 21 it is in the module jdk.crypto.ec", cause);
  }
}
