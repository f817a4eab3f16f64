package dev.caryatid.mesh.bus;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.caryatid.p2p.PeerId;
import java.security.GeneralSecurityException;
import java.security.MessageDigest;
import java.util.HexFormat;
import javax.crypto.Mac;
import javax.crypto.SecretKeyFactory;
import javax.crypto.spec.PBEKeySpec;
import javax.crypto.spec.SecretKeySpec;
import org.jspecify.annotations.Nullable;

/**
 * Names an exchange's protocol, and proves knowledge of its secret. TLS has proved both peer ids
 * already, so a proof that is bound to them is of no use to anybody else and needs no challenge.
 */
final class Admission {
  static final int PROOF_BYTES = 32;

  /** A stranger who is dialled sees one proof; this makes each guess at the secret cost more. */
  private static final int ROUNDS = 20_000;

  private final String exchangeHash;
  private final @Nullable SecretKeySpec key;

  Admission(Settings settings) {
    try {
      byte[] hash =
          MessageDigest.getInstance("SHA-256").digest(settings.exchange().getBytes(UTF_8));
      exchangeHash = HexFormat.of().formatHex(hash, 0, 16);
      String secret = settings.secret().orElse(null);
      key = secret == null ? null : stretch(secret, protocol(Version.V1));
    } catch (GeneralSecurityException e) {
      throw new IllegalStateException("this JVM lacks SHA-256", e);
    }
  }

  String protocol(Version version) {
    return "/caryatid/bus/" + version.number + "/" + exchangeHash;
  }

  private static SecretKeySpec stretch(String secret, String salt) throws GeneralSecurityException {
    var spec = new PBEKeySpec(secret.toCharArray(), salt.getBytes(UTF_8), ROUNDS, 8 * PROOF_BYTES);
    return new SecretKeySpec(
        SecretKeyFactory.getInstance("PBKDF2WithHmacSHA256").generateSecret(spec).getEncoded(),
        "HmacSHA256");
  }

  /** Returns what one peer shows another, which is all zeros if there is no secret. */
  byte[] proof(PeerId from, PeerId to) {
    if (key == null) {
      return new byte[PROOF_BYTES];
    }
    try {
      Mac mac = Mac.getInstance("HmacSHA256");
      mac.init(key);
      mac.update(from.toBytes());
      return mac.doFinal(to.toBytes());
    } catch (GeneralSecurityException e) {
      throw new IllegalStateException("this JVM lacks HMAC", e);
    }
  }

  boolean accepts(byte[] proof, PeerId from, PeerId to) {
    return MessageDigest.isEqual(proof, proof(from, to));
  }
}
