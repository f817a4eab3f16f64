package dev.caryatid.p2p.identity;

import dev.caryatid.p2p.PeerId;
import dev.caryatid.p2p.wire.Varint;
import java.security.SecureRandom;
import java.util.Arrays;
import org.bouncycastle.crypto.params.Ed25519PrivateKeyParameters;
import org.bouncycastle.crypto.signers.Ed25519Signer;

/** A node's Ed25519 key pair. */
public final class Identity {
  private static final int HEADER = 4;
  private static final int KEY_BYTES = 32;

  private final Ed25519PrivateKeyParameters key;

  private Identity(Ed25519PrivateKeyParameters key) {
    this.key = key;
  }

  /** Makes a new identity. */
  public static Identity generate() {
    return new Identity(new Ed25519PrivateKeyParameters(new SecureRandom()));
  }

  /** Reads libp2p's form of a private key, or throws {@link IllegalArgumentException}. */
  static Identity decode(byte[] encoded) {
    if (encoded.length == HEADER + 2 * KEY_BYTES) {
      var identity = new Identity(new Ed25519PrivateKeyParameters(encoded, HEADER));
      if (Arrays.equals(identity.encode(), encoded)) {
        return identity;
      }
    }
    throw new IllegalArgumentException("it holds no Ed25519 key pair");
  }

  byte[] encode() {
    return PublicKeys.ed25519(
        Varint.concat(key.getEncoded(), key.generatePublicKey().getEncoded()));
  }

  /** Returns the public key in libp2p's form. */
  public byte[] publicKey() {
    return PublicKeys.ed25519(key.generatePublicKey().getEncoded());
  }

  /** Returns the id that the public key gives. */
  public PeerId peerId() {
    return PublicKeys.peerId(publicKey());
  }

  byte[] sign(byte[] message) {
    var signer = new Ed25519Signer();
    signer.init(true, key);
    signer.update(message, 0, message.length);
    return signer.generateSignature();
  }
}
