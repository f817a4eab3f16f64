package dev.caryatid.p2p.identity;

import com.google.protobuf.CodedInputStream;
import dev.caryatid.p2p.PeerId;
import dev.caryatid.p2p.wire.Protobuf;
import dev.caryatid.p2p.wire.Varint;
import java.io.IOException;
import java.security.GeneralSecurityException;
import java.security.InvalidKeyException;
import java.security.KeyFactory;
import java.security.Signature;
import java.security.spec.X509EncodedKeySpec;
import org.bouncycastle.crypto.digests.SHA256Digest;
import org.bouncycastle.crypto.ec.CustomNamedCurves;
import org.bouncycastle.crypto.params.ECDomainParameters;
import org.bouncycastle.crypto.params.ECPublicKeyParameters;
import org.bouncycastle.crypto.params.Ed25519PublicKeyParameters;
import org.bouncycastle.crypto.signers.DSADigestSigner;
import org.bouncycastle.crypto.signers.ECDSASigner;
import org.bouncycastle.crypto.signers.Ed25519Signer;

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
    var sha256 = new SHA256Digest();
    byte[] multihash = new byte[2 + sha256.getDigestSize()];
    multihash[0] = 0x12;
    multihash[1] = (byte) sha256.getDigestSize();
    sha256.update(encoded, 0, encoded.length);
    sha256.doFinal(multihash, 2);
    return PeerId.fromBytes(multihash);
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
      case ED25519 -> {
        var verifier = new Ed25519Signer();
        verifier.init(false, new Ed25519PublicKeyParameters(key));
        verifier.update(message, 0, message.length);
        yield verifier.verifySignature(signature);
      }
      case SECP256K1 -> {
        var curve = new ECDomainParameters(CustomNamedCurves.getByName("secp256k1"));
        var verifier = new DSADigestSigner(new ECDSASigner(), new SHA256Digest());
        verifier.init(false, new ECPublicKeyParameters(curve.getCurve().decodePoint(key), curve));
        verifier.update(message, 0, message.length);
        yield verifier.verifySignature(signature);
      }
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
