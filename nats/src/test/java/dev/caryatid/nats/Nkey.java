package dev.caryatid.nats;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.ByteArrayOutputStream;
import java.math.BigInteger;
import java.security.GeneralSecurityException;
import java.security.KeyPair;
import java.security.KeyPairGenerator;
import java.security.Signature;
import java.util.Base64;
import java.util.stream.IntStream;

/** A key of NATS's operators, accounts or users, which signs their JWTs. */
final class Nkey {
  private static final String DIGITS = "ABCDEFGHIJKLMNOPQRSTUVWXYZ234567";

  final String name;
  final String seed;
  private final KeyPair pair = KeyPairGenerator.getInstance("Ed25519").generateKeyPair();

  Nkey(char kind) throws GeneralSecurityException {
    int digit = DIGITS.indexOf(kind);
    name = encode(pair.getPublic().getEncoded(), digit << 3);
    seed =
        encode(
            pair.getPrivate().getEncoded(),
            (DIGITS.indexOf('S') << 3) | (digit >> 2),
            (digit & 3) << 6);
  }

  /** The key's 32 bytes behind a prefix and before their CRC-16, in base 32. */
  private static String encode(byte[] key, int... prefix) {
    var bytes = new ByteArrayOutputStream();
    IntStream.of(prefix).forEach(bytes::write);
    bytes.write(key, key.length - 32, 32);
    int crc = 0;
    for (byte next : bytes.toByteArray()) {
      crc ^= (next & 0xff) << 8;
      for (int bit = 0; bit < 8; bit++) {
        crc = ((crc << 1) ^ ((crc & 0x8000) == 0 ? 0 : 0x1021)) & 0xffff;
      }
    }
    bytes.write(crc);
    bytes.write(crc >> 8);
    int digits = Math.ceilDiv(8 * bytes.size(), 5);
    BigInteger bits =
        new BigInteger(1, bytes.toByteArray()).shiftLeft(5 * digits - 8 * bytes.size());
    var text = new StringBuilder();
    for (int left = digits - 1; left >= 0; left--) {
      text.append(DIGITS.charAt(bits.shiftRight(5 * left).intValue() & 31));
    }
    return text.toString();
  }

  String issue(Nkey subject, String claims) throws GeneralSecurityException {
    String body =
        "{\"jti\":\"x\",\"iat\":1,\"iss\":\"%s\",\"sub\":\"%s\",\"nats\":{%s,\"version\":2}}"
            .formatted(name, subject.name, claims);
    String signed =
        part("{\"typ\":\"JWT\",\"alg\":\"ed25519-nkey\"}".getBytes(UTF_8))
            + "."
            + part(body.getBytes(UTF_8));
    Signature signer = Signature.getInstance("Ed25519");
    signer.initSign(pair.getPrivate());
    signer.update(signed.getBytes(UTF_8));
    return signed + "." + part(signer.sign());
  }

  private static String part(byte[] bytes) {
    return Base64.getUrlEncoder().withoutPadding().encodeToString(bytes);
  }
}
