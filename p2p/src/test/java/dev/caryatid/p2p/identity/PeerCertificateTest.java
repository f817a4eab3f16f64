package dev.caryatid.p2p.identity;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.caryatid.p2p.wire.Protobuf;
import dev.caryatid.p2p.wire.Varint;
import java.security.GeneralSecurityException;
import java.security.KeyPair;
import java.security.KeyPairGenerator;
import java.security.SecureRandom;
import java.security.Signature;
import java.security.cert.CertificateException;
import org.bouncycastle.jce.interfaces.ECPublicKey;
import org.bouncycastle.jce.provider.BouncyCastleProvider;
import org.bouncycastle.jce.spec.ECNamedCurveGenParameterSpec;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class PeerCertificateTest {
  private static final BouncyCastleProvider PROVIDER = new BouncyCastleProvider();

  @ParameterizedTest
  @CsvSource({"0, RSA, , Qm", "2, ECDSA, secp256k1, 16Uiu", "3, ECDSA, P-256, Qm"})
  void peersWithOtherKindsOfKeyAreAccepted(byte type, String algorithm, String curve, String prefix)
      throws Exception {
    KeyPairGenerator generator = KeyPairGenerator.getInstance(algorithm, PROVIDER);
    if (curve != null) {
      generator.initialize(new ECNamedCurveGenParameterSpec(curve));
    }
    KeyPair pair = generator.generateKeyPair();
    byte[] data =
        type == 2
            ? ((ECPublicKey) pair.getPublic()).getQ().getEncoded(true)
            : pair.getPublic().getEncoded();
    byte[] key = Varint.concat(new byte[] {8, type}, Protobuf.field(2, data));

    PeerCertificate shown =
        PeerCertificate.withExtension(
            info ->
                PeerCertificate.signedKey(
                    key, sign(algorithm, pair, PeerCertificate.message(info))));

    assertThat(PeerCertificate.verify(shown.certificate().getEncoded()).toString())
        .startsWith(prefix);
  }

  @Test
  void secp256k1AgreesWithBouncyCastleOnGoodAndBadSignatures() throws Exception {
    SecureRandom seeded = SecureRandom.getInstance("SHA1PRNG");
    seeded.setSeed(1);
    KeyPairGenerator generator = KeyPairGenerator.getInstance("ECDSA", PROVIDER);
    generator.initialize(new ECNamedCurveGenParameterSpec("secp256k1"), seeded);
    for (int i = 0; i < 20; i++) {
      KeyPair pair = generator.generateKeyPair();
      byte[] key = ((ECPublicKey) pair.getPublic()).getQ().getEncoded(true);
      byte[] message = {(byte) i};
      byte[] signature = sign("ECDSA", pair, message);

      assertThat(Secp256k1.verify(key, message, signature)).isTrue();
      assertThat(Secp256k1.verify(key, new byte[] {-1}, signature)).isFalse();
      key[0] ^= 1;
      assertThat(Secp256k1.verify(key, message, signature)).isFalse();
    }
  }

  @Test
  void aCertificateWithAnySignedByteChangedIsRefused() throws Exception {
    Identity identity = Identity.generate();
    byte[] der = PeerCertificate.of(identity).certificate().getEncoded();
    int signedEnd = 4 + Der.read(der).children(Der.SEQUENCE, 3, 3).getFirst().encoded().length;
    assertThat(PeerCertificate.verify(der)).isEqualTo(identity.peerId());

    for (int at = 0; at < signedEnd; at++) {
      byte[] changed = der.clone();
      changed[at] ^= 1;
      assertThatThrownBy(() -> PeerCertificate.verify(changed))
          .isInstanceOf(CertificateException.class);
    }
  }

  private static byte[] sign(String algorithm, KeyPair pair, byte[] message) {
    try {
      Signature signer = Signature.getInstance("SHA256with" + algorithm, PROVIDER);
      signer.initSign(pair.getPrivate());
      signer.update(message);
      return signer.sign();
    } catch (GeneralSecurityException e) {
      throw new AssertionError(e);
    }
  }
}
