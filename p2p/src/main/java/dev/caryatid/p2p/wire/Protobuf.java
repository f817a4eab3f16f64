package dev.caryatid.p2p.wire;

import com.google.protobuf.CodedInputStream;
import com.google.protobuf.WireFormat;
import java.io.IOException;
import java.util.function.BiConsumer;

/** Reads and writes the byte-string fields of libp2p's small protobuf messages. */
public final class Protobuf {
  private Protobuf() {}

  /** Returns one byte-string field. Fields laid end to end are a message. */
  public static byte[] field(int number, byte[] value) {
    return Varint.concat(
        Varint.of(number << 3 | WireFormat.WIRETYPE_LENGTH_DELIMITED), Varint.frame(value));
  }

  /** Shows each byte-string field with its number, and skips fields of other types. */
  public static void forEachField(byte[] message, BiConsumer<Integer, byte[]> action)
      throws IOException {
    CodedInputStream in = CodedInputStream.newInstance(message);
    for (int tag = in.readTag(); tag != 0; tag = in.readTag()) {
      if (WireFormat.getTagWireType(tag) == WireFormat.WIRETYPE_LENGTH_DELIMITED) {
        action.accept(WireFormat.getTagFieldNumber(tag), in.readByteArray());
      } else if (!in.skipField(tag)) {
        throw new IOException("a group ends that never began");
      }
    }
  }
}
