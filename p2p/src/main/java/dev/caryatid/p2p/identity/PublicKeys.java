package dev.caryatid.p2p.identity;

import com.google.protobuf.CodedInputStream;
import dev.caryatid.p2p.PeerId;
import dev.caryatid.p2p.wire.Protobuf;
import dev.caryatid.p2p.wire.Varint;
import java.io.IOException;
import java.security.GeneralSecurityException;
import java.security.InvalidKeyException;
import java.security.KeyFactory;
import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;
import java.security.Signature;
import java.security.spec.X509EncodedKeySpec;

/** libp2p's four kinds of public key, in their protobuf form: a type, then the key. */
final class PublicKeys {
  private static final int TYPE_TAG = 0x08;
  private static final int DATA_TAG = 0x12;
  private static final int RSA = 0;
  private static final int ED25519 = 1;
  private static final int SECP256K1 = 2;
  private static final int ECDSA = 3;
  private static final int MAX_INLINE = 42;

  private PublicKeys() {}

  /** Wraps Ed25519 key material; a private key has the same form as a public one. */
  static byte[] ed25519(byte[] key) {
    return Varint.concat(new byte[] {TYPE_TAG, ED25519}, Protobuf.field(2, key));
  }

  static PeerId peerId(byte[] encoded) {
    if (encoded.length <= MAX_INLINE) {
      return PeerId.fromBytes(Varint.concat(new byte[] {0x00}, Varint.frame(encoded)));
    }
    try {
      byte[] hash = MessageDigest.getInstance("SHA-256").digest(encoded);
      return PeerId.fromBytes(Varint.concat(new byte[] {0x12}, Varint.frame(hash)));
    } catch (NoSuchAlgorithmException e) {
      throw new IllegalStateException("every Java has SHA-256", e);
    }
  }

  /** Only the canonical encoding is taken, or one key could have several peer ids. */
  static boolean verify(byte[] encoded, byte[] message, byte[] signature)
      throws GeneralSecurityException, IOException {
    CodedInputStream in = CodedInputStream.newInstance(encoded);
    in.readTag();
    int type = in.readEnum();
    in.readTag();
    byte[] key = in.readByteArray();
    if (encoded[0] != TYPE_TAG
        || encoded[2] != DATA_TAG
        || encoded.length != 3 + Varint.frame(key).length) {
      throw new InvalidKeyException("the key is not in its canonical form");
    }
    return switch (type) {
      case ED25519 -> Ed25519.verify(key, message, signature);
      case SECP256K1 -> Secp256k1.verify(key, message, signature);
      case RSA, ECDSA -> {
        Signature verifier =
            Signature.getInstance(type == RSA ? "SHA256withRSA" : "SHA256withECDSA");
        verifier.initVerify(
            KeyFactory.getInstance(type == RSA ? "RSA" : "EC")
                .generatePublic(new X509EncodedKeySpec(key)));
        verifier.update(message);
        yield verifier.verify(signature);
      }
      default -> throw new InvalidKeyException("key type " + type + " is unknown");
    };
  }
}
