package dev.caryatid.p2p.wire;

import java.math.BigInteger;

/** Bitcoin's base58, for short values. */
public final class Base58 {
  private static final String DIGITS = "123456789ABCDEFGHJKLMNPQRSTUVWXYZabcdefghijkmnopqrstuvwxyz";
  private static final BigInteger BASE = BigInteger.valueOf(DIGITS.length());

  private Base58() {}

  /** Encodes bytes; each leading zero becomes a {@code 1}. */
  public static String encode(byte[] bytes) {
    var text = new StringBuilder();
    for (var rest = new BigInteger(1, bytes); rest.signum() > 0; ) {
      BigInteger[] quotientAndDigit = rest.divideAndRemainder(BASE);
      text.append(DIGITS.charAt(quotientAndDigit[1].intValue()));
      rest = quotientAndDigit[0];
    }
    for (int i = 0; i < bytes.length && bytes[i] == 0; i++) {
      text.append('1');
    }
    return text.reverse().toString();
  }

  /** Decodes text, or throws {@link IllegalArgumentException}. */
  public static byte[] decode(String text) {
    BigInteger value = BigInteger.ZERO;
    int zeros = 0;
    for (int i = 0; i < text.length(); i++) {
      int digit = DIGITS.indexOf(text.charAt(i));
      if (digit < 0) {
        throw new IllegalArgumentException("character " + (i + 1) + " is not a base58 digit");
      }
      value = value.multiply(BASE).add(BigInteger.valueOf(digit));
      zeros += value.signum() == 0 ? 1 : 0;
    }
    byte[] signed = value.toByteArray();
    int length = (value.bitLength() + 7) / 8;
    byte[] bytes = new byte[zeros + length];
    System.arraycopy(signed, signed.length - length, bytes, zeros, length);
    return bytes;
  }
}
