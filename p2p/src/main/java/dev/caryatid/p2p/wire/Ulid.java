package dev.caryatid.p2p.wire;

import java.nio.ByteBuffer;
import java.util.concurrent.ThreadLocalRandom;

/** ULIDs: 48 bits of time and 80 random ones, as 26 digits. */
public final class Ulid {
  /** A regular expression for one in capitals. */
  public static final String FORM = "[0-7][0-9A-HJKMNP-TV-Z]{25}";

  private static final String DIGITS = "0123456789ABCDEFGHJKMNPQRSTVWXYZ";

  private Ulid() {}

  /** Makes one. */
  public static String next() {
    char[] digits = new char[26];
    long now = System.currentTimeMillis();
    for (int i = 0; i < digits.length; i++) {
      int value = i < 10 ? (int) (now >>> (5 * (9 - i))) : ThreadLocalRandom.current().nextInt();
      digits[i] = DIGITS.charAt(value & 31);
    }
    return new String(digits);
  }

  /** Returns the 16 bytes of one that has the {@link #FORM}. */
  public static byte[] toBytes(String ulid) {
    long high = 0;
    long low = 0;
    for (int i = 0; i < ulid.length(); i++) {
      high = high << 5 | low >>> 59;
      low = low << 5 | DIGITS.indexOf(ulid.charAt(i));
    }
    return ByteBuffer.allocate(16).putLong(high).putLong(low).array();
  }
}
