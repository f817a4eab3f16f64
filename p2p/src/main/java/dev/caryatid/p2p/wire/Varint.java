package dev.caryatid.p2p.wire;

import com.google.protobuf.CodedOutputStream;
import java.util.Arrays;

/** The unsigned varints that prefix libp2p's frames. */
public final class Varint {
  private Varint() {}

  /** Encodes a number that is not negative. */
  public static byte[] of(int number) {
    byte[] bytes = new byte[CodedOutputStream.computeUInt32SizeNoTag(number)];
    for (int i = 0; i < bytes.length; i++) {
      bytes[i] = (byte) ((number >>> (7 * i) & 0x7f) | (i + 1 < bytes.length ? 0x80 : 0));
    }
    return bytes;
  }

  /** Returns a body behind its length. */
  public static byte[] frame(byte[] body) {
    return concat(of(body.length), body);
  }

  /** Returns one array after the other. */
  public static byte[] concat(byte[] first, byte[] second) {
    byte[] both = Arrays.copyOf(first, first.length + second.length);
    System.arraycopy(second, 0, both, first.length, second.length);
    return both;
  }
}
