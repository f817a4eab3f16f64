package dev.caryatid.p2p.identity;

import static org.assertj.core.api.Assertions.assertThat;

import dev.caryatid.p2p.wire.Protobuf;
import dev.caryatid.p2p.wire.Varint;
import java.security.GeneralSecurityException;
import java.security.KeyPair;
import java.security.KeyPairGenerator;
import java.security.Signature;
import org.bouncycastle.jce.interfaces.ECPublicKey;
import org.bouncycastle.jce.provider.BouncyCastleProvider;
import org.bouncycastle.jce.spec.ECNamedCurveGenParameterSpec;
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
