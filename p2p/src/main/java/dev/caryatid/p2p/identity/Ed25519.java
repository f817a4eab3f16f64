package dev.caryatid.p2p.identity;

import dev.caryatid.p2p.wire.Varint;
import java.security.GeneralSecurityException;
import java.security.KeyFactory;
import java.security.KeyPair;
import java.security.KeyPairGenerator;
import java.security.Signature;
import java.security.interfaces.EdECPrivateKey;
import java.security.spec.PKCS8EncodedKeySpec;
import java.security.spec.X509EncodedKeySpec;
import java.util.Arrays;
import java.util.HexFormat;

/** The JDK's Ed25519, for keys that are 32 bare bytes as libp2p has them. */
final class Ed25519 {
  static final int KEY_BYTES = 32;

  private static final String NAME = "Ed25519";

  // What stands before the bare key in the encodings of RFC 8410.
  private static final byte[] PUBLIC_HEAD = HexFormat.of().parseHex("302a300506032b6570032100");
  private static final byte[] PRIVATE_HEAD =
      HexFormat.of().parseHex("302e020100300506032b657004220420");

  private Ed25519() {}

  /** Returns a new private key and then its public key. */
  static byte[] generate() throws GeneralSecurityException {
    KeyPair pair = KeyPairGenerator.getInstance(NAME).generateKeyPair();
    byte[] encoded = pair.getPublic().getEncoded();
    return Varint.concat(
        ((EdECPrivateKey) pair.getPrivate()).getBytes().orElseThrow(),
        Arrays.copyOfRange(encoded, PUBLIC_HEAD.length, encoded.length));
  }

  static byte[] sign(byte[] privateKey, byte[] message) throws GeneralSecurityException {
    Signature signer = Signature.getInstance(NAME);
    signer.initSign(
        KeyFactory.getInstance(NAME)
            .generatePrivate(new PKCS8EncodedKeySpec(Varint.concat(PRIVATE_HEAD, privateKey))));
    signer.update(message);
    return signer.sign();
  }

  static boolean verify(byte[] publicKey, byte[] message, byte[] signature)
      throws GeneralSecurityException {
    if (publicKey.length != KEY_BYTES || signature.length != 2 * KEY_BYTES) {
      return false;
    }
    Signature verifier = Signature.getInstance(NAME);
    verifier.initVerify(
        KeyFactory.getInstance(NAME)
            .generatePublic(new X509EncodedKeySpec(Varint.concat(PUBLIC_HEAD, publicKey))));
    verifier.update(message);
    return verifier.verify(signature);
  }
}
