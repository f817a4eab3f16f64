package dev.caryatid.p2p;

import dev.caryatid.p2p.wire.Base58;
import dev.caryatid.p2p.wire.Text;
import java.io.ByteArrayOutputStream;
import java.util.Arrays;
import java.util.Locale;
import org.jspecify.annotations.Nullable;

/** A peer's identity: the multihash of its public key, written like {@code 12D3KooW...}. */
public final class PeerId {
  private static final int IDENTITY = 0x00;
  private static final int SHA_256 = 0x12;
  private static final int MAX_INLINE_KEY = 42;
  private static final int MAX_TEXT = 100;
  private static final int CID_V1 = 0x01;
  private static final int LIBP2P_KEY = 0x72;

  private final byte[] bytes;
  private final int hash;

  private PeerId(byte[] bytes) {
    this.bytes = bytes;
    this.hash = Arrays.hashCode(bytes);
  }

  /**
   * Reads an id in base58, or as a base32 CID.
   *
   * @throws IllegalArgumentException with the cause, if the text is neither
   */
  public static PeerId parse(String text) {
    try {
      if (text.length() > MAX_TEXT) {
        throw new IllegalArgumentException("it is too long");
      }
      return fromBytes(text.startsWith("b") ? fromCid(text) : Base58.decode(text));
    } catch (IllegalArgumentException e) {
      throw new IllegalArgumentException(
          Text.quote(text) + " is not a peer id such as 12D3KooW...: " + e.getMessage(), e);
    }
  }

  private static byte[] fromCid(String text) {
    byte[] cid = base32(text.substring(1).toLowerCase(Locale.ROOT));
    if (cid.length < 2 || cid[0] != CID_V1 || cid[1] != LIBP2P_KEY) {
      throw new IllegalArgumentException("it is not the CID of a libp2p key");
    }
    return Arrays.copyOfRange(cid, 2, cid.length);
  }

  private static byte[] base32(String digits) {
    var bytes = new ByteArrayOutputStream();
    int bits = 0;
    int count = 0;
    for (int i = 0; i < digits.length(); i++) {
      int digit = "abcdefghijklmnopqrstuvwxyz234567".indexOf(digits.charAt(i));
      if (digit < 0) {
        throw new IllegalArgumentException("character " + (i + 2) + " is not a base32 digit");
      }
      bits = bits << 5 | digit;
      count += 5;
      if (count >= 8) {
        count -= 8;
        bytes.write(bits >> count);
      }
    }
    return bytes.toByteArray();
  }

  /**
   * Reads an id's binary form.
   *
   * @throws IllegalArgumentException if it is not an identity or SHA-256 multihash
   */
  public static PeerId fromBytes(byte[] multihash) {
    int length = multihash.length - 2;
    boolean valid =
        length > 0
            && multihash[1] == length
            && ((multihash[0] == IDENTITY && length <= MAX_INLINE_KEY)
                || (multihash[0] == SHA_256 && length == 32));
    if (!valid) {
      throw new IllegalArgumentException("it is not the multihash of a key");
    }
    return new PeerId(multihash.clone());
  }

  /** Returns a copy of the binary form. */
  public byte[] toBytes() {
    return bytes.clone();
  }

  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof PeerId id && Arrays.equals(bytes, id.bytes);
  }

  @Override
  public int hashCode() {
    return hash;
  }

  /** Returns the id in base58. */
  @Override
  public String toString() {
    return Base58.encode(bytes);
  }
}
